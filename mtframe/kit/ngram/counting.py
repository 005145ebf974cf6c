"""Counting the n-grams of a text that is too large for the memory budget, or on a cluster.

Shards of the text are counted apart, and their tries are merged an order at a time. N-grams are numbered by
first appearance both ways, so the result does not depend on the shards.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from mtframe.errors import MtframeError
from mtframe.kit import spill
from mtframe.kit.hashing import GOLDEN, SCRAMBLE
from mtframe.kit.ngram.trie import MAX_NGRAMS, Trie, count_ngrams, first_levels, join_levels
from mtframe.values.ragged import Array, Ragged
from mtframe.values.workers import Workers

# What `count_ngrams` needs at its peak for each word, and for each word and order.
_BYTES_PER_WORD = 32
_BYTES_PER_NGRAM = 24


def count_in_shards(sentences: Ragged, size: int, order: int, workers: Workers) -> tuple[Trie, Array]:
    """As `count_ngrams`."""
    words = len(sentences.values)
    fit = workers.memory // (_BYTES_PER_WORD + _BYTES_PER_NGRAM * order)
    if words <= fit and not workers.cluster:
        return count_ngrams(sentences, size, order)
    threads = workers.cluster.threads if workers.cluster else workers.jobs
    # Every shard has a unigram for each id, so one with fewer words would save nothing.
    step = max(min(fit // (2 * threads), words // threads + 1), size)
    cuts = [0, *np.unique(np.searchsorted(sentences.bounds[:-1], np.arange(step, words, step))).tolist()]
    shards = pairwise([*cuts, sentences.rows])
    counted = workers.spread(_count_shard, (sentences, size, order), shards, "Counting n-grams")
    return _Merge(counted, size, workers).whole(order)


def _count_shard(common: tuple[Ragged, int, int], rows: tuple[int, int]) -> tuple[Trie, Array]:
    sentences, size, order = common
    return count_ngrams(sentences.section(*rows), size, order)


class _Merge:
    def __init__(self, shards: Iterable[tuple[Trie, Array]], size: int, workers: Workers) -> None:
        self._workers = workers
        self._size = size
        # Context, word, suffix and count: of the merged trie, and of all shards one after another.
        self._merged, self._shards = ([spill.Growing(np.int32, workers) for _ in range(4)] for _ in range(2))
        self._bounds: list[Array] = []  # each shard's levels in those
        for column, start in zip(self._merged, join_levels(first_levels(size))[:3], strict=False):
            column.append(start)
        counts = self._merged[3].grow(1 + size)
        for trie, counted in shards:
            self._bounds.append(len(self._shards[0]) + trie.bounds)
            for column, values in zip(self._shards, (*trie[:3], counted), strict=True):
                column.append(values)
            counts += counted[: 1 + size]
        # For each n-gram of a shard, its number in the merged trie.
        self._numbers = spill.zeros(len(self._shards[0]), np.int32, workers)
        for bounds in self._bounds:
            self._numbers[bounds[0] : bounds[2]] = np.arange(1 + size)

    def whole(self, order: int) -> tuple[Trie, Array]:
        bounds = [0, 1, 1 + self._size, *map(self._add_level, range(2, order + 1))]
        context, word, suffix, counts = (column.array for column in self._merged)
        return Trie(context, word, suffix, np.array(bounds, np.int64)), counts

    def _add_level(self, order: int) -> int:
        """Returns where it ends."""
        from mtframe.kit.phrases.numbering import numbered  # its kernels are not needed for a small text

        start = len(self._merged[0])
        parts = list(self._parts(order))
        keys = ([_keys(*self._ngrams(shard, part)[:2])] for shard, part in parts)
        for (shard, part), chunk in zip(parts, numbered(keys, self._workers), strict=True):
            if start + chunk.distinct > MAX_NGRAMS:
                raise MtframeError(
                    f"A model holds up to {MAX_NGRAMS:,} n-grams. Use less text or a lower order."
                )
            self._numbers[part] = numbers = chunk.numbers + np.int32(start)
            for column, values in zip(
                self._merged, self._ngrams(shard, part.start + chunk.fresh), strict=False
            ):
                column.append(values)
            # A shard holds an n-gram once, so no index repeats.
            self._merged[3].grow(start + chunk.distinct)[numbers] += self._shards[3].array[part]
        return len(self._merged[0])

    def _parts(self, order: int) -> Iterator[tuple[int, slice]]:
        """Chunks of the shards' n-grams of one order, each with the place where its shard starts."""
        for bounds in self._bounds:
            start, stop = bounds[order : order + 2].tolist()
            for part in spill.chunks(stop - start):
                yield int(bounds[0]), slice(start + part.start, start + part.stop)

    def _ngrams(self, shard: int, rows: slice | Array) -> tuple[Array, Array, Array]:
        """Context, word and suffix, in the merged trie's numbers."""
        context, word, suffix = (column.array[rows] for column in self._shards[:3])
        return self._numbers[shard:].take(context), word, self._numbers[shard:].take(suffix)


def _keys(context: Array, word: Array) -> Array:
    """Each step can be undone, so no two n-grams share a key."""
    bits = (context.astype(np.int64) << 32 | word).view(np.uint64)
    for factor in (GOLDEN, SCRAMBLE):
        bits *= factor
        bits ^= bits >> np.uint64(32)
    return bits.view(np.int64)
