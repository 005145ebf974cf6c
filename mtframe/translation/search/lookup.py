"""Collecting a batch's translation options from the tables.

Each distinct phrase is looked up once, the table limit keeps its best translations, and every occurrence of the
phrase gets those. A word that is left without an option of its own is copied.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from mtframe.contracts.table import Entries, Spans
from mtframe.kit.hashing import table_size
from mtframe.registry.components import LoadedComponent
from mtframe.translation.search.forcing import enforce, places_of
from mtframe.translation.search.markup import Markup
from mtframe.translation.search.shortlists import Shortlisted, Shortlists, take_entries
from mtframe.translation.search.spans import all_spans, best_of_groups
from mtframe.values.options import COPIED, Options
from mtframe.values.ragged import Array, Ragged, bounds_of, ranges
from mtframe.values.text import Text

# By a table's index and its limit.
Memory = dict[tuple[int, int], Shortlists]
# Gives each option the score that the table limit chooses by.
Estimate = Callable[[Options], Array]


class _Phrases(NamedTuple):
    """The spans of a batch."""

    occurrences: Spans
    distinct: Spans  # the first occurrence of each phrase
    phrase: Array  # for each occurrence, its row in `distinct`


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
        self, sentences: Text, limit: int, estimate: Estimate, memory: Memory | None = None
    ) -> Options:
        """`memory` begins empty, and may be given again with the same `estimate`."""
        found = [
            self._from_table(table, sentences, limit, estimate, memory) for table in range(len(self._parts))
        ]
        forces = [part.plugin.forces for part in self._parts]
        found, is_translated = enforce(found, forces, len(sentences.tokens.values))
        for options in found:
            starts, ends = places_of(options)
            is_translated[starts[ends - starts == 1]] = True
        copies = self._copies(sentences, np.flatnonzero(~is_translated))
        return Options.concatenate([*found, copies] if len(copies) or not found else found)

    def _from_table(
        self, table: int, sentences: Text, limit: int, estimate: Estimate, memory: Memory | None
    ) -> Options:
        plugin = self._parts[table].plugin
        if plugin.table_limit is not None:
            limit = plugin.table_limit
        phrases = _phrases_of(sentences, plugin.max_length, plugin.context_free)
        choose = partial(self._best_translations, table, sentences, limit, estimate)
        if memory is not None and limit and plugin.context_free:
            shortlists = memory.setdefault((table, limit), Shortlists(limit))
            entries = shortlists.lookup(sentences, phrases.distinct, choose)
        else:
            entries = choose(phrases.distinct).entries
        return self._as_options(table, sentences, phrases.occurrences, _for_each_occurrence(entries, phrases))

    def _best_translations(
        self, table: int, sentences: Text, limit: int, estimate: Estimate, spans: Spans
    ) -> Shortlisted:
        """The table limit. Translations that would lose or repeat markup are never kept."""
        entries = self._ask(table, sentences, spans)
        offered = np.bincount(entries.span, minlength=len(spans.start))
        candidates = self._as_options(table, sentences, spans, entries)
        whole = None if self._parts[table].plugin.forces else self.markup.keeping(candidates)
        if whole is not None:
            entries = take_entries(entries, whole, entries.span[whole])
            candidates = candidates.take(whole)
        rows = _best_rows(entries.span, estimate(candidates), limit)
        return Shortlisted(take_entries(entries, rows, entries.span[rows]), offered)

    def _ask(self, table: int, sentences: Text, spans: Spans) -> Entries:
        part = self._parts[table]
        with part.plugin_class.blamed("looking up phrases"):
            entries = part.plugin.lookup(sentences, spans)
            return _checked(entries, len(spans.start), len(self.score_names[part.name]))

    def _as_options(self, table: int, sentences: Text, spans: Spans, entries: Entries) -> Options:
        return Options(
            sentences=sentences,
            sentence=spans.sentence.take(entries.span),
            start=spans.start.take(entries.span),
            end=spans.end.take(entries.span),
            target=entries.target,
            links=entries.links,
            table=np.full(len(entries.span), table, np.int8),
            table_scores=self._in_all_columns(table, entries.scores),
        )

    def _in_all_columns(self, table: int, scores: Array) -> Array:
        if scores.shape[1] == self._columns[-1]:
            return scores
        wide = np.zeros((len(scores), self._columns[-1]), np.float32)
        wide[:, self._columns[table] : self._columns[table + 1]] = scores
        return wide

    def _copies(self, sentences: Text, words: Array) -> Options:
        """An option for each of these words of the batch, so that every sentence has a translation."""
        tokens = sentences.tokens
        sentence = np.searchsorted(tokens.bounds, words, "right") - 1
        start = (words - tokens.bounds[sentence]).astype(np.int32)
        one_each = np.arange(len(words) + 1)
        return Options(
            sentences=sentences,
            sentence=sentence.astype(np.int32),
            start=start,
            end=start + 1,
            target=sentences.with_tokens(Ragged(tokens.values[words], one_each)),
            links=Ragged(np.zeros((len(words), 2), np.int16), one_each),
            table=np.full(len(words), COPIED, np.int8),
            table_scores=np.zeros((len(words), self._columns[-1]), np.float32),
        )


def _phrases_of(sentences: Text, max_length: int, context_free: bool) -> _Phrases:
    """For a table that reads the context, no two spans are the same phrase."""
    longest = max(1, min(max_length, int(sentences.lengths.max(initial=0))))
    slots = table_size(len(sentences.tokens.values) * longest)
    sentence, start, end, first = all_spans(sentences.tokens, longest, slots)
    occurrences = Spans(sentence, start, end)
    own_row = np.arange(len(first))
    if not context_free:
        return _Phrases(occurrences, occurrences, own_row)
    is_first = first == own_row
    distinct = Spans(sentence[is_first], start[is_first], end[is_first])
    return _Phrases(occurrences, distinct, bounds_of(is_first)[first])


def _best_rows(span: Array, estimates: Array, limit: int) -> Array:
    """Up to `limit` of each span's rows, best first. A limit of 0 keeps all."""
    rows = np.empty(len(span), np.int64)
    heap = np.empty_like(rows)
    count = best_of_groups(span, estimates, limit or len(span), heap, rows)
    return rows[:count]


def _for_each_occurrence(entries: Entries, phrases: _Phrases) -> Entries:
    """From the entries of the distinct phrases, each one's together, to those of all spans in order."""
    sizes = np.bincount(entries.span, minlength=len(phrases.distinct.start))
    run_starts = np.flatnonzero(np.diff(entries.span, prepend=-1))
    first_row = np.zeros_like(sizes)
    first_row[entries.span[run_starts]] = run_starts
    starts = first_row[phrases.phrase]
    rows = ranges(starts, starts + sizes[phrases.phrase])
    return take_entries(entries, rows.values, rows.row_of_value())


def _checked(entries: Entries, spans: int, width: int) -> Entries:
    """In the types that kernels take, and grouped by span."""
    span = np.asarray(entries.span, np.int32)
    count = len(entries.target)
    scores = np.asarray(entries.scores, np.float32).reshape(count, width)
    is_asked = not len(span) or 0 <= span.min() <= span.max() < spans
    if len(span) != count or entries.links.rows != count or not is_asked:
        raise ValueError("its entries must have one span index, one target and one row of links each")
    links = np.ascontiguousarray(entries.links.values, np.int16).reshape(-1, 2)
    typed = Entries(span, entries.target, Ragged(links, entries.links.bounds), scores)
    if (span[1:] >= span[:-1]).all():
        return typed
    order = np.argsort(span, kind="stable")
    return take_entries(typed, order, span[order])
