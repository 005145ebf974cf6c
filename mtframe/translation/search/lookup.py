"""Collecting a batch's translation options from the tables."""

from collections.abc import Callable, Sequence
from functools import partial

import attrs
import numpy as np

from mtframe.contracts.table import Entries, Spans
from mtframe.kit.hashing import table_size
from mtframe.registry.components import LoadedComponent
from mtframe.translation.search.markup import Markup
from mtframe.translation.search.shortlists import Shortlists, take_entries
from mtframe.translation.search.spans import all_spans, best_of_groups
from mtframe.values.options import COPIED, Options
from mtframe.values.ragged import Array, Ragged, bounds_of, ranges
from mtframe.values.text import Text

# By a table's index and its limit.
Memory = dict[tuple[int, int], Shortlists]


class Tables:
    def __init__(self, parts: Sequence[LoadedComponent], markup: Markup) -> None:
        self._parts = parts
        self.markup = markup
        self.score_names = {part.name: tuple(part.plugin.score_names) for part in parts}
        self._columns = bounds_of([len(names) for names in self.score_names.values()])

    @property
    def parts(self) -> Sequence[LoadedComponent]:
        """In the order that `Options.table` counts."""
        return self._parts

    def without_forcing(self) -> "Tables":
        return Tables([part for part in self._parts if not part.plugin.forces], self.markup)

    def options(
        self, sentences: Text, limit: int, estimate: Callable[[Options], Array], memory: Memory | None = None
    ) -> Options:
        """`memory` begins empty, and may be given again with the same `estimate`."""
        found = [
            self._from_table(index, sentences, limit, estimate, memory) for index in range(len(self._parts))
        ]
        taken = np.zeros(len(sentences.tokens.values), bool)
        for index, part in enumerate(self._parts):
            if part.plugin.forces:
                found[index] = _leftmost_longest(_outside(found[index], taken))
                taken |= _covered(found[index])
        if taken.any():
            forcing = [part.plugin.forces for part in self._parts]
            found = [each if own else _outside(each, taken) for each, own in zip(found, forcing, strict=True)]
        copies = self._copies(sentences, found, ~taken)
        return Options.concatenate([*found, copies] if len(copies) or not found else found)

    def _from_table(
        self,
        index: int,
        sentences: Text,
        limit: int,
        estimate: Callable[[Options], Array],
        memory: Memory | None,
    ) -> Options:
        part = self._parts[index]
        limit = limit if part.plugin.table_limit is None else part.plugin.table_limit
        longest = max(1, min(part.plugin.max_length, int(sentences.lengths.max(initial=0))))
        slots = table_size(len(sentences.tokens.values) * longest)
        sentence, start, end, first = all_spans(sentences.tokens, longest, slots)
        if not part.plugin.context_free:
            first = np.arange(len(first))
        asked = np.flatnonzero(first == np.arange(len(first)))
        spans = Spans(sentence[asked], start[asked], end[asked])
        shortlists = None
        if memory is not None and limit and part.plugin.context_free:
            shortlists = memory.setdefault((index, limit), Shortlists())
        ask_table = partial(self._ask, part, sentences)
        entries = shortlists.lookup(sentences, spans, ask_table) if shortlists else ask_table(spans)
        span = asked[entries.span]
        candidates = Options(
            sentences, sentence[span], start[span], end[span], entries.target, entries.links,
            np.full(len(span), index, np.int8), self._widened(entries.scores, index),
        )  # fmt: skip
        kept = None if part.plugin.forces else self.markup.keeping(candidates)
        if kept is not None:
            candidates = candidates.take(kept)
            span = span[kept]
        rows = np.empty(len(span), np.int64)
        rows = rows[
            : best_of_groups(span, estimate(candidates), limit or len(span), np.empty_like(rows), rows)
        ]
        if shortlists:
            rows = rows[np.argsort(span[rows], kind="stable")]
            shortlists.remember(sentences, spans, entries, rows if kept is None else kept[rows], limit)
        # Every occurrence of a phrase gets the translations that were kept for its first.
        bounds = bounds_of(np.bincount(span[rows], minlength=len(first)))
        repeated = ranges(bounds[first], bounds[first + 1])
        span = repeated.row_of_value()
        chosen = candidates.take(rows[repeated.values])
        return attrs.evolve(chosen, sentence=sentence[span], start=start[span], end=end[span])

    def _ask(self, part: LoadedComponent, sentences: Text, spans: Spans) -> Entries:
        with part.plugin_class.blamed("looking up phrases"):
            entries = part.plugin.lookup(sentences, spans)
            return _checked(entries, len(spans.start), len(self.score_names[part.name]))

    def _widened(self, scores: Array, index: int) -> Array:
        if scores.shape[1] == self._columns[-1]:
            return scores
        wide = np.zeros((len(scores), self._columns[-1]), np.float32)
        wide[:, self._columns[index] : self._columns[index + 1]] = scores
        return wide

    def _copies(self, sentences: Text, found: Sequence[Options], missing: Array) -> Options:
        """An option for each word that has none of its own, so that every sentence has a translation."""
        tokens = sentences.tokens
        for options in found:
            single = options.end - options.start == 1
            missing[tokens.bounds[options.sentence[single]] + options.start[single]] = False
        words = np.flatnonzero(missing)
        sentence = (np.searchsorted(tokens.bounds, words, "right") - 1).astype(np.int32)
        start = (words - tokens.bounds[sentence]).astype(np.int32)
        count = len(words)
        bounds = np.arange(count + 1)
        return Options(
            sentences, sentence, start, start + 1, sentences.with_tokens(Ragged(tokens.values[words], bounds)),
            Ragged(np.zeros((count, 2), np.int16), bounds), np.full(count, COPIED, np.int8),
            np.zeros((count, self._columns[-1]), np.float32),
        )  # fmt: skip


def _covered(options: Options) -> Array:
    """For each word of the batch, whether an option covers it."""
    tokens = options.sentences.tokens
    offset = tokens.bounds[options.sentence]
    covered = np.zeros(len(tokens.values), bool)
    covered[ranges(offset + options.start, offset + options.end).values] = True
    return covered


def _outside(options: Options, taken: Array) -> Options:
    offset = options.sentences.tokens.bounds[options.sentence]
    running = bounds_of(taken)
    return options.take(np.flatnonzero(running[offset + options.end] == running[offset + options.start]))


def _leftmost_longest(options: Options) -> Options:
    offset = options.sentences.tokens.bounds[options.sentence]
    starts, ends = (offset + options.start).tolist(), (offset + options.end).tolist()
    rows = []
    held = (0, 0)
    for row in np.lexsort((np.negative(ends), starts)).tolist():
        if starts[row] >= held[1] or (starts[row], ends[row]) == held:
            rows.append(row)
            held = (starts[row], ends[row])
    return options.take(np.array(rows, np.int64))


def _checked(entries: Entries, spans: int, width: int) -> Entries:
    """In the types that kernels take, and grouped by span."""
    span = np.asarray(entries.span, np.int32)
    count = len(entries.target)
    scores = np.asarray(entries.scores, np.float32).reshape(count, width)
    if (
        len(span) != count
        or entries.links.rows != count
        or (count and not 0 <= span.min() <= span.max() < spans)
    ):
        raise ValueError("its entries must have one span index, one target and one row of links each")
    links = Ragged(np.ascontiguousarray(entries.links.values, np.int16).reshape(-1, 2), entries.links.bounds)
    typed = Entries(span, entries.target, links, scores)
    if (span[1:] >= span[:-1]).all():
        return typed
    order = np.argsort(span, kind="stable")
    return take_entries(typed, order, span[order])
