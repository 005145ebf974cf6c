"""The phrase pairs and target n-grams of the corrections.

A source phrase's record starts a list of its pairs, the latest first. A pair's record says where it was first
seen, from where its words and links are read. An n-gram's key is made of its prefix's record and its last word,
and its record leads to that of its suffix, so that one number is a language model's state.
"""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from mtframe import Array, LinkedPair, Ragged, bounds_of
from mtframe.kit.hashing import combine, hash_range
from mtframe.kit.kernel import inner, kernel
from mtframe_plugins.learners.phrase_cache import records
from mtframe_plugins.learners.phrase_cache.records import NONE, Records
from mtframe_plugins.learners.phrase_cache.words import hashes

MAX_LENGTH = 14
MAX_TARGET_LENGTH = 50
# At each edge of a target phrase.
MOST_UNLINKED = 4
ORDER = 4
# Columns: of a source phrase; of a pair; of an n-gram.
FIRST_PAIR = 2
NEXT_PAIR, SENTENCE, SPANS = 2, 3, 4
SUFFIX, LENGTH = 2, 3
# Columns of a pair that was extracted and is yet to be counted.
_STARTS_SPAN, _SOURCE_KEY, _PAIR_KEY, _SPANS = range(4)
_PAIRS_PER_SPAN = 4
# Stands before each target sentence, and is always the first n-gram.
SENTENCE_START = 1
START_RECORD = 1


class Tables(NamedTuple):
    sources: Records
    pairs: Records
    ngrams: Records


class Batch(NamedTuple):
    """Sentence pairs, with words as hashes."""

    source: Ragged
    target: Ragged
    links: Ragged


class Cache:
    def __init__(self) -> None:
        self.tables = Tables(records.empty(), records.empty(), records.empty())
        self.sentences: list[LinkedPair] = []
        # Each sentence's source words, in one growing array.
        self._words = np.zeros(1, np.int64)
        self._bounds = np.zeros(1, np.int64)
        self.count([LinkedPair((), (), ())], 1)

    @property
    def time(self) -> int:
        return len(self.sentences)

    @property
    def sources(self) -> Ragged:
        return Ragged(self._words, self._bounds[: self.time + 1])

    def count(self, pairs: Sequence[LinkedPair], change: int) -> None:
        """With -1, takes back pairs that were counted."""
        source, target = (
            Ragged(hashes(list(chain.from_iterable(rows))), bounds_of(list(map(len, rows))))
            for rows in ([pair.source for pair in pairs], [pair.target for pair in pairs])
        )
        positions = np.fromiter(
            chain.from_iterable(chain.from_iterable(pair.links for pair in pairs)), np.int16
        )
        links = Ragged(positions.reshape(-1, 2), bounds_of([len(pair.links) for pair in pairs]))
        phrases = MAX_LENGTH * len(source.values)
        self.tables = Tables(
            records.with_room(self.tables.sources, phrases),
            records.with_room(self.tables.pairs, _PAIRS_PER_SPAN * phrases),
            records.with_room(self.tables.ngrams, ORDER * (len(target.values) + len(pairs))),
        )
        _count(self.tables, Batch(source, target, links), change, self.time)
        if change > 0:
            used = int(self._bounds[self.time])
            self._words = _written(self._words, used, source.values)
            self._bounds = _written(self._bounds, self.time + 1, used + source.bounds[1:])
            self.sentences += pairs


def _written(array: Array, start: int, values: Array) -> Array:
    """The array, or one of twice the size that is needed, with the values from `start`."""
    end = start + len(values)
    if end > len(array):
        array = np.resize(array, 2 * end)
    array[start:end] = values
    return array


@inner
def pair_key(source_key: int, target: Array, start: int, end: int) -> int:
    return hash_range(combine(source_key, 0), target, start, end)


@inner
def _packed(source_start: int, target_start: int, target_end: int) -> int:
    return source_start << 16 | target_start << 8 | target_end


def unpacked(spans: int) -> tuple[int, int, int]:
    return spans >> 16, spans >> 8 & 255, spans & 255


@kernel
def _count(tables: Tables, batch: Batch, change: int, time: int) -> None:
    for sentence in range(len(batch.source.bounds) - 1):
        source = batch.source.values[batch.source.bounds[sentence] : batch.source.bounds[sentence + 1]]
        target = batch.target.values[batch.target.bounds[sentence] : batch.target.bounds[sentence + 1]]
        links = batch.links.values[batch.links.bounds[sentence] : batch.links.bounds[sentence + 1]]
        # For each word, the first and the last word of the other side that it is linked to.
        of_source = np.empty((len(source), 2), np.int64)
        of_target = np.empty((len(target), 2), np.int64)
        _linked_ranges(links, 0, of_source)
        _linked_ranges(links, 1, of_target)
        found = np.empty((_PAIRS_PER_SPAN * MAX_LENGTH * len(source), _SPANS + 1), np.int64)
        rows = _extract_phrases(source, target, of_source, of_target, found)
        _count_phrases(tables, found[:rows], change, time + sentence)
        _count_ngrams(tables.ngrams, target, change, time + sentence)


@inner
def _linked_ranges(links: Array, side: int, ranges: Array) -> None:
    """An unlinked word's range is empty: its first is above its last."""
    for word in range(len(ranges)):
        ranges[word, 0] = 1 << 30
        ranges[word, 1] = -1
    for link in range(len(links)):
        word = links[link, side]
        ranges[word, 0] = min(ranges[word, 0], links[link, 1 - side])
        ranges[word, 1] = max(ranges[word, 1], links[link, 1 - side])


@inner
def _is_consistent(of_target: Array, first: int, last: int, start: int, end: int) -> bool:
    """Whether no target word from `first` to `last` is linked outside the source span."""
    for word in range(first, last + 1):  # noqa: SIM110 (numba compiles no generators)
        if of_target[word, 0] < start or of_target[word, 1] >= end:
            return False
    return True


@inner
def _extract_phrases(source: Array, target: Array, of_source: Array, of_target: Array, found: Array) -> int:
    """Each source span with the target spans that are consistent with the links. Returns how many rows it filled."""
    rows = 0
    for start in range(len(source)):
        key = 0
        first, last = 1 << 30, -1
        for end in range(start + 1, min(start + MAX_LENGTH, len(source)) + 1):
            key = combine(key, source[end - 1])
            first = min(first, of_source[end - 1, 0])
            last = max(last, of_source[end - 1, 1])
            if last < 0 or last - first >= MAX_TARGET_LENGTH:
                continue
            if not _is_consistent(of_target, first, last, start, end):
                continue
            before = _unlinked_beside(of_target, first, -1)
            after = _unlinked_beside(of_target, last, 1)
            # Each edge takes none of the unlinked words beside it, or all of them.
            for left in range(0, before + 1, max(before, 1)):
                for right in range(0, after + 1, max(after, 1)):
                    stop = last + 1 + right
                    found[rows, _STARTS_SPAN] = left == 0 and right == 0
                    found[rows, _SOURCE_KEY] = key
                    found[rows, _PAIR_KEY] = pair_key(key, target, first - left, stop)
                    found[rows, _SPANS] = _packed(start, first - left, stop)
                    rows += 1
    return rows


@inner
def _count_phrases(tables: Tables, found: Array, change: int, sentence: int) -> None:
    # The tables are far larger than the processor's caches, so all slots are asked for before one is needed.
    for row in range(len(found)):
        records.expect(tables.sources, found[row, _SOURCE_KEY])
        records.expect(tables.pairs, found[row, _PAIR_KEY])
    phrase = NONE
    for row in range(len(found)):
        if found[row, _STARTS_SPAN]:
            phrase, _ = records.count(tables.sources, found[row, _SOURCE_KEY], change, sentence)
        pair, is_new = records.count(tables.pairs, found[row, _PAIR_KEY], change, sentence)
        if is_new:
            _enlist(tables, phrase, pair, sentence, found[row, _SPANS])


@inner
def _unlinked_beside(of_target: Array, word: int, step: int) -> int:
    """How many unlinked words in a row may join the target span on this side."""
    for count in range(MOST_UNLINKED):
        word += step
        if not 0 <= word < len(of_target) or of_target[word, 1] >= 0:
            return count
    return MOST_UNLINKED


@inner
def _enlist(tables: Tables, phrase: int, pair: int, sentence: int, spans: int) -> None:
    tables.pairs.rows[pair, NEXT_PAIR] = tables.sources.rows[phrase, FIRST_PAIR]
    tables.pairs.rows[pair, SENTENCE] = sentence
    tables.pairs.rows[pair, SPANS] = spans
    tables.sources.rows[phrase, FIRST_PAIR] = pair


@inner
def _count_ngrams(ngrams: Records, target: Array, change: int, time: int) -> None:
    longest = _count_after(ngrams, NONE, SENTENCE_START, change, time)
    for word in target:
        context = longest if ngrams.rows[longest, LENGTH] < ORDER else ngrams.rows[longest, SUFFIX]
        longest = _count_after(ngrams, context, word, change, time)


@inner
def _count_after(ngrams: Records, context: int, word: int, change: int, time: int) -> int:
    """Counts the word after the context and after each of its suffixes. Returns the longest n-gram."""
    longest, _ = records.count(ngrams, combine(context, word), change, time)
    ngram = longest
    ngrams.rows[ngram, LENGTH] = ngrams.rows[context, LENGTH] + 1
    while context != NONE:
        context = ngrams.rows[context, SUFFIX]
        shorter, _ = records.count(ngrams, combine(context, word), change, time)
        ngrams.rows[shorter, LENGTH] = ngrams.rows[context, LENGTH] + 1
        ngrams.rows[ngram, SUFFIX] = shorter
        ngram = shorter
    return longest
