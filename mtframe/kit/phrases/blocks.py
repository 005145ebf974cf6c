"""Orientations towards blocks (Galley and Manning 2008, "A Simple and Effective Hierarchical Phrase
Reordering Model").

A block is a consistent pair of spans of any length. Towards the previous block, a pair is monotone if some
block ends at the target word before it and the source word before it, and swapped if one ends at that target
word and starts at the source word after it. Towards the next it is the mirror image. As in Moses, a word-based
monotone or swap also counts, and monotone wins over swap. Moses's `extract` agrees towards the previous block.
Towards the next it looks for a block that ends, rather than starts, at the next target word; this does not.

`corners[t * source length + s]` has a bit for each corner of a block that lies at target word t, source word s.
"""

import numpy as np

from mtframe.kit.kernel import inner, kernel
from mtframe.kit.phrases.consistency import MAX_WORDS, MONOTONE, SWAP, Grid
from mtframe.values.ragged import Array

# The block's target word, then its source word.
FIRST_FIRST = 1
FIRST_LAST = 2
LAST_FIRST = 4
LAST_LAST = 8


@kernel
def widen_orientations(grid: Grid, instances: Array, orientations: Array) -> None:
    """Turns word-based orientations into those towards blocks. Fastest with a sentence's instances together."""
    sentence = -1
    width = 0
    height = 0
    corners = np.zeros(0, np.uint8)
    for row in range(len(instances)):
        pair = instances[row]
        if pair.sentence != sentence:
            sentence = pair.sentence
            width = grid.source.bounds[sentence + 1] - grid.source.bounds[sentence]
            height = grid.target.bounds[sentence + 1] - grid.target.bounds[sentence]
            corners = np.zeros(width * height, np.uint8)
            _mark_blocks(grid, sentence, width, height, corners)
        left, right = pair.source_start - 1, pair.source_end
        for neighbour in range(2):
            if neighbour == 0:
                monotone = _corner(corners, width, height, pair.target_start - 1, left) & LAST_LAST
                swap = _corner(corners, width, height, pair.target_start - 1, right) & LAST_FIRST
            else:
                monotone = _corner(corners, width, height, pair.target_end, right) & FIRST_FIRST
                swap = _corner(corners, width, height, pair.target_end, left) & FIRST_LAST
            if monotone:
                orientations[row, neighbour] = MONOTONE
            elif swap and orientations[row, neighbour] != MONOTONE:
                orientations[row, neighbour] = SWAP


@inner
def _corner(corners: Array, width: int, height: int, target: int, source: int) -> int:
    return corners[target * width + source] if 0 <= target < height and 0 <= source < width else 0


@inner
def _mark_blocks(grid: Grid, sentence: int, width: int, height: int, corners: Array) -> None:
    source, target = grid.source.bounds[sentence], grid.target.bounds[sentence]
    for first in range(height):
        # Source words `low` to `high` are linked to target words `lowest` to `highest`.
        low = MAX_WORDS
        high = -1
        lowest = MAX_WORDS
        highest = -1
        for last in range(first, height):
            new_low = min(low, grid.target.lowest[target + last])
            new_high = max(high, grid.target.highest[target + last])
            position = new_low
            while position <= new_high:
                lowest = min(lowest, grid.source.lowest[source + position])
                highest = max(highest, grid.source.highest[source + position])
                position = max(position, high) + 1 if position >= low else position + 1
            low, high = new_low, new_high
            if lowest < first:
                break
            if high >= 0 and highest <= last:
                _mark_edge(grid, source, width, low, -1, first, last, corners)
                _mark_edge(grid, source, width, high, 1, first, last, corners)


@inner
def _mark_edge(
    grid: Grid, source: int, width: int, position: int, step: int, first: int, last: int, corners: Array
) -> None:
    """One source edge of a block, and each place to which it can move out over unlinked words."""
    while True:
        corners[first * width + position] |= FIRST_FIRST if step < 0 else FIRST_LAST
        corners[last * width + position] |= LAST_FIRST if step < 0 else LAST_LAST
        position += step
        if not 0 <= position < width or grid.source.highest[source + position] >= 0:
            break
