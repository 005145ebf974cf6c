"""The translations that the table limit keeps for frequent phrases, remembered from batch to batch.

In a large table a word such as `the` has thousands, and choosing among them would cost more than the search.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mtframe.contracts.table import Entries, Spans
from mtframe.kit.phrases.fingerprints import Slices
from mtframe.values.ragged import Array, Ragged, bounds_of, ranges
from mtframe.values.text import Text

# A phrase is worth remembering if it has this many times the translations that are kept.
SURPLUS = 2
# Frequent phrases come early, so there is no need to forget.
MOST_ENTRIES = 200_000


class Shortlisted(NamedTuple):
    """What the table limit leaves of some spans' translations."""

    entries: Entries  # by span, and best first
    offered: Array  # for each span, how many the table had


class _Known(NamedTuple):
    keys: Array  # the phrases' fingerprints, sorted
    first: Array  # beside `keys`: the phrase has the entries from `first` up to `stop`
    stop: Array
    entries: Entries


class Shortlists:
    """For one table, limit and set of weights. Threads may share it: what it knows is replaced, never changed."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._known: _Known | None = None

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return Shortlists, (self._limit,)

    def lookup(self, sentences: Text, spans: Spans, choose: Callable[[Spans], Shortlisted]) -> Entries:
        """`choose` is asked about the phrases that are new. A span's entries stand together, best first."""
        keys = _fingerprints(sentences, spans)
        known = self._known
        is_known, places = _find(known, keys)
        new = np.flatnonzero(~is_known)
        kept = choose(Spans(*(column[new] for column in spans)))
        self._remember(keys[new], kept)
        chosen = kept.entries._replace(span=new[kept.entries.span])
        if known is None:
            return chosen
        old = np.flatnonzero(is_known)
        rows = ranges(known.first[places[old]], known.stop[places[old]])
        return _joined(chosen, take_entries(known.entries, rows.values, old[rows.row_of_value()]))

    def _remember(self, keys: Array, kept: Shortlisted) -> None:
        # Another thread may have added to it since the lookup.
        known = self._known
        if known and len(known.entries.span) >= MOST_ENTRIES:
            return
        is_known, _ = _find(known, keys)
        is_worthy = (kept.offered >= SURPLUS * self._limit) & ~is_known
        if not is_worthy.any():
            return
        span = kept.entries.span
        rows = np.flatnonzero(is_worthy[span])
        bounds = bounds_of(np.bincount(span, minlength=len(keys))[is_worthy])
        added = _Known(keys[is_worthy], bounds[:-1], bounds[1:], take_entries(kept.entries, rows, span[rows]))
        self._known = _by_key(_extended(known, added) if known else added)


def _fingerprints(sentences: Text, spans: Spans) -> Array:
    """Of the words themselves, since each batch numbers its unknown words anew."""
    hashes = np.array([hash(word) for words in sentences for word in words], np.int64)
    return Slices.of_spans(Ragged(hashes, sentences.tokens.bounds), *spans).fingerprints()


def _find(known: _Known | None, keys: Array) -> tuple[Array, Array]:
    """For each key, whether it is known, and if so at which place."""
    if known is None:
        return np.zeros(len(keys), bool), np.zeros(len(keys), np.int64)
    places = np.searchsorted(known.keys, keys).clip(max=len(known.keys) - 1)
    return known.keys[places] == keys, places


def _extended(known: _Known, added: _Known) -> _Known:
    offset = len(known.entries.span)
    return _Known(
        np.concatenate([known.keys, added.keys]),
        np.concatenate([known.first, offset + added.first]),
        np.concatenate([known.stop, offset + added.stop]),
        _joined(known.entries, added.entries),
    )


def _by_key(known: _Known) -> _Known:
    order = np.argsort(known.keys)
    return _Known(known.keys[order], known.first[order], known.stop[order], known.entries)


def take_entries(entries: Entries, rows: Array, span: Array) -> Entries:
    return Entries(
        span, entries.target.take(rows), entries.links.take(rows), entries.scores.take(rows, axis=0)
    )


def _joined(first: Entries, second: Entries) -> Entries:
    return Entries(
        np.concatenate([first.span, second.span]),
        Text.concatenate([first.target, second.target]),
        Ragged.concatenate([first.links, second.links]),
        np.concatenate([first.scores, second.scores]),
    )
