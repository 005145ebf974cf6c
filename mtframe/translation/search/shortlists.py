"""The translations that the table limit keeps for frequent phrases, remembered from batch to batch.

In a large table a word such as `the` has thousands, and choosing among them would cost more than the search.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from mtframe.contracts.table import Entries, Spans
from mtframe.values.ragged import Array, Ragged, bounds_of, ranges
from mtframe.values.text import Text

# A phrase is worth remembering if it has this many times the translations that are kept. Longer ones seldom do.
SURPLUS = 3
LONGEST = 3
# Frequent phrases come early, so there is no need to forget.
MOST_ENTRIES = 100_000

Phrase = tuple[str, ...]


class _Known(NamedTuple):
    numbers: Mapping[Phrase, int]
    entries: Entries  # by phrase; `span` is its number
    bounds: Array


class Shortlists:
    """For one table, limit and set of weights. Threads may share it: what it knows is replaced, never changed."""

    def __init__(self) -> None:
        self._known: _Known | None = None

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Shortlists, ()

    def lookup(self, sentences: Text, spans: Spans, ask_table: Callable[[Spans], Entries]) -> Entries:
        """The entries of each span stand together, but the remembered spans come last."""
        if (known := self._known) is None:
            return ask_table(spans)
        short = np.flatnonzero(spans.end - spans.start <= LONGEST)
        numbers = np.full(len(spans.start), -1)
        numbers[short] = [known.numbers.get(phrase, -1) for phrase in _phrases(sentences, spans, short)]
        new, old = np.flatnonzero(numbers < 0), np.flatnonzero(numbers >= 0)
        asked = ask_table(Spans(*(column[new] for column in spans)))
        rows = ranges(known.bounds[numbers[old]], known.bounds[numbers[old] + 1])
        return _joined(
            asked._replace(span=new[asked.span]),
            take_entries(known.entries, rows.values, old[rows.row_of_value()]),
        )

    def remember(self, sentences: Text, spans: Spans, entries: Entries, kept: Array, limit: int) -> None:
        """`kept` are the chosen rows of `entries`, by span and best first."""
        known = self._known
        if known and len(known.entries.span) >= MOST_ENTRIES:
            return
        worthy = np.bincount(entries.span, minlength=len(spans.start)) >= SURPLUS * limit
        worthy &= spans.end - spans.start <= LONGEST
        numbers = dict(known.numbers if known else {})
        number_of = np.full(len(worthy), -1)
        candidates = np.flatnonzero(worthy)
        for span, phrase in zip(candidates.tolist(), _phrases(sentences, spans, candidates), strict=True):
            # Another thread may have come first.
            if phrase not in numbers:
                number_of[span] = numbers[phrase] = len(numbers)
        rows = kept[number_of[entries.span[kept]] >= 0]
        if len(rows):
            added = take_entries(entries, rows, number_of[entries.span[rows]])
            whole = _joined(known.entries, added) if known else added
            self._known = _Known(numbers, whole, bounds_of(np.bincount(whole.span, minlength=len(numbers))))


def _phrases(sentences: Text, spans: Spans, chosen: Array) -> list[Phrase]:
    words = list(map(tuple, sentences))
    places = zip(*(column[chosen].tolist() for column in spans), strict=True)
    return [words[sentence][start:end] for sentence, start, end in places]


def take_entries(entries: Entries, rows: Array, span: Array) -> Entries:
    return Entries(span, entries.target.take(rows), entries.links.take(rows), entries.scores[rows])


def _joined(first: Entries, second: Entries) -> Entries:
    return Entries(
        np.concatenate([first.span, second.span]),
        Text.concatenate([first.target, second.target]),
        Ragged.concatenate([first.links, second.links]),
        np.concatenate([first.scores, second.scores]),
    )
