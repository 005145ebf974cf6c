"""From instances to distinct phrase pairs, each with its count and its most frequent word alignment.

A variant is a phrase pair with one word alignment. Instances are counted into variants as they are found; a
variant is remembered as its first instance. One hash table is alive at a time, and variants are sorted into pairs
for a range of source phrases at a time, which keeps to the memory budget.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mtframe.kit import spill
from mtframe.kit.phrases.extraction import INSTANCE, AlignedCorpus
from mtframe.kit.phrases.numbering import number_rows, numbered
from mtframe.kit.phrases.pair_scores import pair_keys
from mtframe.values.ragged import Array, Ragged
from mtframe.values.workers import Workers

# Sorting gets half the budget, unless that would take more passes than these.
_BYTES_TO_SORT_VARIANT = 2 * 80
_MOST_RANGES = 256
_BUCKET_BITS = 6  # ranges are made of this many source phrases, as a power of two


class CountedPairs(NamedTuple):
    """The distinct pairs, sorted by source number. Arrays are int32, with a row for each pair."""

    source: Array  # the source phrase's number
    target: Array
    frequency: Array
    alignment: Array  # its row in `alignments`
    # An instance with that alignment. Moses breaks ties in another way for its source-given-target weight,
    # so for the few pairs in `other_pairs` that weight is taken from `other_instances`.
    instance: Array
    other_pairs: Array
    other_instances: Array
    alignments: Ragged


class _Variants(NamedTuple):
    source: Array
    target: Array
    frequency: Array
    alignment: Array
    instance: Array


def count_pairs(aligned: AlignedCorpus, max_length: int, workers: Workers) -> CountedPairs:
    instance, count = _count_variants(aligned, max_length, workers)

    def number(key: Callable[[Array], Array], expected: int = 0) -> tuple[Array, Array]:
        return number_rows(len(instance), lambda part: key(instance[part]), workers, expected)

    source = number(lambda some: aligned.source(some).fingerprints(), len(instance))[0]
    target = number(lambda some: aligned.target(some).fingerprints(), len(instance))[0]
    # Numbered before sorting, since the sort leaves the variants of one pair in no fixed order.
    alignment, examples = number(aligned.link_fingerprints)
    alignments = aligned.links(instance[examples])
    variants = _Variants(source, target, count, alignment, instance)

    columns = [spill.Growing(column.dtype, workers) for column in variants]
    other_pairs = []
    other_instances = []
    for order in _sorted_ranges(source, target, workers):
        best, totals, contested, others = _merged(variants, order, alignments)
        other_pairs.append(len(columns[0]) + contested)
        other_instances.append(instance.take(others))
        for column, values in zip(columns, variants, strict=True):
            column.append(totals if values is count else values.take(best))
    pairs = _Variants(*(column.array for column in columns))
    return CountedPairs(*pairs, np.concatenate(other_pairs), np.concatenate(other_instances), alignments)


def _count_variants(aligned: AlignedCorpus, max_length: int, workers: Workers) -> tuple[Array, Array]:
    examples = spill.Growing(INSTANCE, workers)
    count = spill.Growing(np.int32, workers)
    found = aligned.spread(_keyed, max_length, workers, "Extracting phrases")
    for chunk in numbered(found, workers, aligned.expected_pairs(max_length)):
        examples.append(chunk.columns[0].take(chunk.fresh))
        np.add.at(count.grow(chunk.distinct), chunk.numbers, np.int32(1))
    return examples.array, count.array


def _keyed(aligned: AlignedCorpus, instances: Array) -> tuple[Array, Array]:
    keys = pair_keys(aligned.source(instances), aligned.target(instances))
    return aligned.link_fingerprints(instances, after=keys), instances


def _sorted_ranges(source: Array, target: Array, workers: Workers) -> Iterator[Array]:
    """The rows, sorted by source and target, in pieces that hold whole source phrases."""
    most = max(workers.memory // _BYTES_TO_SORT_VARIANT, len(source) // _MOST_RANGES, 1)
    if len(source) <= most:
        yield np.argsort(source.astype(np.int64) << 32 | target)
        return
    parts = spill.chunks(len(source))
    sizes = np.zeros((source.max() >> _BUCKET_BITS) + 1, np.int64)
    for part in parts:
        np.add.at(sizes, source[part] >> _BUCKET_BITS, np.int64(1))
    cuts = np.flatnonzero(np.diff(np.cumsum(sizes) // most, prepend=-1, append=-1)) << _BUCKET_BITS
    for low, high in pairwise(cuts.tolist()):
        rows = np.concatenate(
            [part.start + np.flatnonzero((source[part] >= low) & (source[part] < high)) for part in parts]
        )
        yield rows.take(np.argsort(source.take(rows).astype(np.int64) << 32 | target.take(rows)))


def _merged(variants: _Variants, order: Array, alignments: Ragged) -> tuple[Array, Array, Array, Array]:
    """For the pairs of these sorted rows, each one's best variant and count; the pairs with another, and those."""
    starts_pair = np.zeros(len(order), bool)
    starts_pair[:1] = True
    for side in (variants.source, variants.target):
        starts_pair[1:] |= np.diff(side.take(order)) != 0
    count = variants.frequency.take(order)
    best = np.flatnonzero(starts_pair)
    totals = np.add.reduceat(count, best, dtype=np.int32)
    contested = np.flatnonzero(~(starts_pair & np.append(starts_pair[1:], True)))
    pair = np.searchsorted(best, contested, side="right") - 1
    forward, backward = _winners(pair, count[contested], variants.alignment[order[contested]], alignments)
    best[pair[forward]] = contested[forward]
    other = backward[backward != forward]
    return order.take(best), totals, pair[other], order[contested[other]]


def _winners(pair: Array, count: Array, alignment: Array, alignments: Ragged) -> Iterator[Array]:
    """Each pair's most frequent variant: with ties broken by the target words' links, then the source's."""
    used, which = np.unique(alignment, return_inverse=True)
    links = alignments.take(used)
    is_last = np.diff(pair, append=-1) != 0
    for side in (1, 0):
        yield np.lexsort((_ranks(links, side)[which], count, pair))[is_last]


def _ranks(alignments: Ragged, side: int) -> Array:
    """Moses's order of alignments: as lists, over one side's words, of the positions that each is linked to.

    That is the order of their links, sorted by that side, in which a link of an earlier word is greater.
    """
    row = alignments.row_of_value()
    word = alignments.values[:, side].astype(np.int64)
    linked_to = alignments.values[:, 1 - side]
    order = np.argsort(row << 32 | word << 16 | linked_to)
    padded = np.zeros((alignments.rows, alignments.lengths.max(initial=1)), ">u4")
    padded[row, np.arange(len(row)) - alignments.bounds[row]] = ((2**15 - word) << 16 | linked_to)[order]
    # Big-endian rows compare as their bytes do.
    return np.argsort(np.argsort(padded.view(f"S{padded.shape[1] * 4}").ravel()))
