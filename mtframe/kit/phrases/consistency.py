"""Kernels over a word alignment: the phrase pairs that are consistent with it, and their orientations.

A pair of spans is consistent if it holds a link and no link leaves it (Och, Tillmann and Ney 1999). So a span
may take in unlinked words at its edges. Orientations are word-based (Koehn et al. 2005): towards the previous
phrase, a pair is monotone if the target word before it is linked to the source word before it, and swapped if
to the source word after it; if to both or neither, it is a jump. Towards the next phrase it is the mirror
image. The corners before and after the sentence pair count as links.

A token is a position in the whole corpus; a position is within a sentence.
"""

from typing import NamedTuple

import numpy as np

from mtframe.kit.hashing import combine
from mtframe.kit.kernel import inner, lean_kernel
from mtframe.values.ragged import Array

# Ends are one past the last word.
INSTANCE = np.dtype(
    [
        ("sentence", "i4"),
        ("source_start", "i2"),
        ("source_end", "i2"),
        ("target_start", "i2"),
        ("target_end", "i2"),
    ]
)
MONOTONE, SWAP, JUMP_LEFT, JUMP_RIGHT = range(4)
MAX_WORDS = 2**15 - 1


class Side(NamedTuple):
    bounds: Array  # int64: each sentence's first token
    lowest: Array  # int16: the first position on the other side that a token is linked to, or MAX_WORDS
    highest: Array  # int16: the last, or -1


class Grid(NamedTuple):
    source: Side
    target: Side
    links: Array  # int16 (links, 2), sorted
    first_link: Array  # int64: source token i has links first_link[i] up to first_link[i + 1]


@lean_kernel
def find_instances(grid: Grid, first: int, stop: int, max_length: int, instances: Array) -> int:
    """Writes as many as fit, and returns how many there are in these sentences."""
    count = 0
    for sentence in range(first, stop):
        offset = grid.target.bounds[sentence]
        length = grid.target.bounds[sentence + 1] - offset
        for start in range(length):
            low, high = MAX_WORDS, -1
            for end in range(start + 1, min(start + max_length, length) + 1):
                low = min(low, grid.target.lowest[offset + end - 1])
                high = max(high, grid.target.highest[offset + end - 1])
                if high - low >= max_length:
                    break
                if high >= 0 and _stays_within(grid.source, sentence, low, high, start, end):
                    count = _widen(grid.source, sentence, low, high, start, end, max_length, instances, count)
    return count


@inner
def _stays_within(source: Side, sentence: int, low: int, high: int, start: int, end: int) -> bool:
    """Whether source words `low` to `high` are linked to nothing outside the target span."""
    offset = source.bounds[sentence]
    within = True
    for token in range(offset + low, offset + high + 1):
        within &= (source.lowest[token] >= start) & (source.highest[token] < end)
    return within


@inner
def _widen(
    source: Side, sentence: int, low: int, high: int, start: int, end: int,
    max_length: int, instances: Array, count: int,
) -> int:  # fmt: skip
    """Adds the pair, and those that take in unlinked source words at its edges."""
    offset = source.bounds[sentence]
    length = source.bounds[sentence + 1] - offset
    for first in range(low, max(high - max_length, -1), -1):
        if first < low and source.highest[offset + first] >= 0:
            break
        for last in range(high, min(first + max_length, length)):
            if last > high and source.highest[offset + last] >= 0:
                break
            if count < len(instances):
                instance = instances[count]
                instance.sentence = sentence
                instance.source_start, instance.source_end = first, last + 1
                instance.target_start, instance.target_end = start, end
            count += 1
    return count


@lean_kernel
def find_orientations(grid: Grid, instances: Array, orientations: Array) -> None:
    for row in range(len(instances)):
        pair = instances[row]
        for neighbour in range(2):
            if neighbour == 0:
                step = -1
                target = pair.target_start - 1
                near = pair.source_start - 1
                far = pair.source_end
            else:
                step = 1
                target = pair.target_end
                near = pair.source_end
                far = pair.source_start - 1
            monotone = _linked(grid, pair.sentence, near, target)
            if monotone != _linked(grid, pair.sentence, far, target):
                orientations[row, neighbour] = MONOTONE if monotone else SWAP
            else:
                orientations[row, neighbour] = _jump(grid.target, pair.sentence, target, step, near)


@inner
def _linked(grid: Grid, sentence: int, source: int, target: int) -> bool:
    offset = grid.source.bounds[sentence]
    if source < 0:
        return target < 0
    if source == grid.source.bounds[sentence + 1] - offset:
        return target == grid.target.bounds[sentence + 1] - grid.target.bounds[sentence]
    linked = False
    for link in range(grid.first_link[offset + source], grid.first_link[offset + source + 1]):
        linked |= grid.links[link, 1] == target
    return linked


@inner
def _jump(target: Side, sentence: int, position: int, step: int, near: int) -> int:
    """To the right if the nearest linked target word has a link on the side where monotone order puts it."""
    token = target.bounds[sentence] + position
    while target.bounds[sentence] <= token < target.bounds[sentence + 1]:
        if target.highest[token] >= 0:
            in_order = target.lowest[token] <= near if step < 0 else target.highest[token] >= near
            return JUMP_RIGHT if in_order else JUMP_LEFT
        token += step
    return JUMP_RIGHT


@lean_kernel
def fingerprint_links(grid: Grid, instances: Array, keys: Array) -> None:
    """Extends each key by its instance's links, counted from the start of the pair."""
    for row in range(len(instances)):
        pair = instances[row]
        offset = grid.source.bounds[pair.sentence]
        key = keys[row]
        for link in range(
            grid.first_link[offset + pair.source_start], grid.first_link[offset + pair.source_end]
        ):
            source = grid.links[link, 0] - pair.source_start
            target = grid.links[link, 1] - pair.target_start
            key = combine(key, source << 16 | target)
        keys[row] = key
