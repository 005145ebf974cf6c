"""From instances to distinct phrase pairs, each with its count and its most frequent word alignment.

A variant is a phrase pair with one word alignment. Instances are counted into variants as they are found; a
variant is remembered as its first instance. One hash table is alive at a time, which bounds the peak memory.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from mtframe.contracts.ragged import Array, Ragged
from mtframe.contracts.workers import Workers
from mtframe.kit.phrases.extraction import INSTANCE, AlignedCorpus
from mtframe.kit.phrases.fingerprints import Numbering
from mtframe.kit.phrases.pair_scores import pair_keys

CHUNK = 1 << 16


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


def chunks(size: int) -> list[slice]:
    return [slice(first, first + CHUNK) for first in range(0, max(size, 1), CHUNK)]


def count_pairs(aligned: AlignedCorpus, max_length: int, workers: Workers) -> CountedPairs:
    instance, count = _count_variants(aligned, max_length, workers)
    source = _number(instance, lambda some: aligned.source(some).fingerprints(), workers)[0]
    target = _number(instance, lambda some: aligned.target(some).fingerprints(), workers)[0]
    order = np.argsort(source.astype(np.int64) << 32 | target)
    source = source.take(order)
    target = target.take(order)
    count = count.take(order)
    starts_pair = np.ones(len(order), bool)
    starts_pair[1:] = (source[1:] != source[:-1]) | (target[1:] != target[:-1])
    # Numbered before sorting, since the sort leaves the variants of one pair in no fixed order.
    alignment, examples = _number(instance, aligned.link_fingerprints, workers)
    alignments = aligned.links(instance[examples])
    alignment = alignment.take(order)
    instance = instance.take(order)
    del order

    best = np.flatnonzero(starts_pair)
    totals = np.add.reduceat(count, best, dtype=np.int32)
    contested = np.flatnonzero(~(starts_pair & np.append(starts_pair[1:], True)))
    pair = np.searchsorted(best, contested, side="right") - 1
    forward, backward = _winners(pair, count[contested], alignment[contested], alignments)
    best[pair[forward]] = contested[forward]
    other = backward[backward != forward]
    source = source.take(best)
    target = target.take(best)
    alignment = alignment.take(best)
    return CountedPairs(
        source,
        target,
        totals,
        alignment,
        instance.take(best),
        pair[other],
        instance[contested[other]],
        alignments,
    )


def _count_variants(aligned: AlignedCorpus, max_length: int, workers: Workers) -> tuple[Array, Array]:
    def keyed(instances: Array) -> tuple[Array, Array]:
        keys = pair_keys(aligned.source(instances), aligned.target(instances))
        return instances, aligned.link_fingerprints(instances, after=keys)

    variants, examples, count = Numbering(), np.zeros(0, INSTANCE), np.zeros(0, np.int32)
    for instances, keys in aligned.map(keyed, max_length, workers, "Extracting phrases"):
        numbers, fresh = variants.add(keys)
        if len(variants) > len(count):
            # Growing in place copies nothing where the system can move pages instead.
            examples.resize(len(variants) * 9 // 8, refcheck=False)
            count.resize(len(examples), refcheck=False)
        examples[len(variants) - len(fresh) : len(variants)] = instances.take(fresh)
        np.add.at(count, numbers, np.int32(1))
    return examples[: len(variants)], count[: len(variants)]


def _number(instances: Array, key: Callable[[Array], Array], workers: Workers) -> tuple[Array, Array]:
    """Each instance's number among the distinct keys, and the first instance with each number."""
    numbering, numbers, examples = Numbering(), np.empty(len(instances), np.int32), []
    parts = chunks(len(instances))
    for part, keys in zip(parts, workers.map(lambda part: key(instances[part]), parts), strict=True):
        numbers[part], fresh = numbering.add(keys)
        examples.append((part.start + fresh).astype(np.int32))
    del numbering
    return numbers, np.concatenate(examples)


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
    word, linked_to = alignments.values[:, side].astype(np.int64), alignments.values[:, 1 - side]
    order = np.argsort(row << 32 | word << 16 | linked_to)
    padded = np.zeros((alignments.rows, alignments.lengths.max(initial=1)), ">u4")
    padded[row, np.arange(len(row)) - alignments.bounds[row]] = ((2**15 - word) << 16 | linked_to)[order]
    # Big-endian rows compare as their bytes do.
    return np.argsort(np.argsort(padded.view(f"S{padded.shape[1] * 4}").ravel()))
