"""Long sentences in pieces, so that time grows linearly and a few hundred pairs can cover each piece."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from mtframe import Array, Entries, Ragged, Spans, Text, Vocabulary, bounds_of

Result = TypeVar("Result")

LONGEST_PIECE = 40
# Tuning asks about the same sentences in every round.
REMEMBERED = 4096


def cut(length: int) -> Iterator[tuple[int, int]]:
    """The starts and ends of even pieces. An empty sentence is one empty piece."""
    count = max(-(-length // LONGEST_PIECE), 1)
    return pairwise(length * index // count for index in range(count + 1))


def remembering(function: Callable[[Array], Result]) -> Callable[[Array], Result]:
    """For a function of int32 ids. Callers must not write to its results."""
    cached = lru_cache(REMEMBERED)(lambda ids: function(np.frombuffer(ids, np.int32).copy()))
    return lambda ids: cached(ids.tobytes())


def spans_of(length: int, longest: int) -> Spans:
    """Of one sentence."""
    start, size = np.divmod(np.arange(length * longest, dtype=np.int32), np.int32(longest))
    fits = start + size < length
    return Spans(np.zeros(fits.sum(), np.int32), start[fits], (start + size + 1)[fits])


class PieceEntries(NamedTuple):
    """A table's entries for one piece, a row each."""

    start: Array
    end: Array
    target: Ragged
    links: Ragged
    scores: Array

    @staticmethod
    def none(scores: int) -> "PieceEntries":
        empty = np.zeros(0, np.int32)
        return PieceEntries(
            empty, empty, Ragged(empty, bounds_of([])), Ragged.no_links(0), np.zeros((0, scores))
        )


def look_up(
    entries_of: Callable[[Array], PieceEntries], ids: Ragged, spans: Spans, target: Vocabulary
) -> Entries:
    """`PhraseTable.lookup`, for a table that makes its entries piece by piece."""
    found = [entries_of(ids.values[:0])]
    offsets = [0]
    for sentence in np.unique(spans.sentence):
        words = ids.row(sentence)
        for start, end in cut(len(words)):
            found.append(entries_of(words[start:end]))
            offsets.append(int(ids.bounds[sentence]) + start)
    starts, ends, targets, links, scores = zip(*found, strict=True)
    offset = np.repeat(offsets, [len(each) for each in starts])
    size = len(ids.values) + 1
    keys = (offset + np.concatenate(starts)) * size + offset + np.concatenate(ends)
    asked = (ids.bounds[spans.sentence] + spans.start) * size + ids.bounds[spans.sentence] + spans.end
    rows = np.flatnonzero(np.isin(keys, asked))
    return Entries(
        np.searchsorted(asked, keys[rows]).astype(np.int32),
        Text(Ragged.concatenate(targets).take(rows), target),
        Ragged.concatenate(links).take(rows),
        np.concatenate(scores)[rows].astype(np.float32),
    )
