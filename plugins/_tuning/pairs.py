"""Hopkins and May's sampler: of many random pairs from a list, those whose gains differ most."""

from typing import NamedTuple

import numpy as np

from mtframe import Array, NBestLists
from mtframe.kit.hashing import combine
from mtframe.kit.kernel import inner, lean_kernel


class Cutoffs(NamedTuple):
    """Which pairs count."""

    least: float  # their gains differ by more than this
    most: float = np.inf  # and by no more than this
    words: float = np.inf  # and their lengths by no more than this


def sample_pairs(
    lists: NBestLists, gains: Array, samples: int, keep: int, cutoffs: Cutoffs, random: np.random.Generator
) -> Array:
    """int64 (pairs, 2): the better row, then the worse. By sentence, and then by falling difference."""
    kept = np.empty(min(keep, samples))
    pairs = np.empty((len(lists.sentences) * len(kept), 2), np.int64)
    seed = int(random.integers(1 << 62))
    cutoffs = Cutoffs(*map(float, cutoffs))
    return pairs[: _sample(gains, lists.target.lengths, lists.bounds, samples, cutoffs, seed, kept, pairs)]


@inner
def _insert(kept: Array, pairs: Array, place: int, difference: float, better: int, worse: int) -> None:
    """One step of an insertion sort, overwriting the entry at `place`."""
    while place > 0 and kept[place - 1] < difference:
        kept[place], pairs[place, 0], pairs[place, 1] = (
            kept[place - 1],
            pairs[place - 1, 0],
            pairs[place - 1, 1],
        )
        place -= 1
    kept[place] = difference
    pairs[place, 0] = better
    pairs[place, 1] = worse


@lean_kernel
def _sample(
    gains: Array,
    lengths: Array,
    bounds: Array,
    samples: int,
    cutoffs: Cutoffs,
    seed: int,
    kept: Array,
    pairs: Array,
) -> int:
    found = 0
    digits = 31
    mask = (1 << digits) - 1
    for sentence in range(len(bounds) - 1):
        first = bounds[sentence]
        size = bounds[sentence + 1] - bounds[sentence]
        stream = combine(seed, sentence)
        count = 0
        floor = cutoffs.least
        for sample in range(samples):
            bits = combine(stream, sample)
            one = first + ((bits & mask) * size >> digits)
            other = first + ((bits >> digits & mask) * size >> digits)
            difference = abs(gains[one] - gains[other])
            if floor < difference <= cutoffs.most and abs(lengths[one] - lengths[other]) <= cutoffs.words:
                better, worse = (one, other) if gains[one] > gains[other] else (other, one)
                count = min(count + 1, len(kept))
                _insert(kept, pairs[found:], count - 1, difference, better, worse)
                if count == len(kept):
                    floor = kept[count - 1]
        found += count
    return found
