"""Reordering events: where a phrase stands in the source, seen from the one before it in the target.

Spans are half-open. The sentence starts as if after an empty span at 0, and its end is no event.
"""

import numpy as np

from mtframe.kit.kernel import inner, kernel
from mtframe.values.ragged import Array, Ragged

MONOTONE, SWAP, LEFT, RIGHT = range(4)
# Added to an event for the previous phrase's view of it.
NEXT = 4
PHRASE = 0
BLOCK = 1


@inner
def event_after(previous_start: int, previous_end: int, start: int, end: int) -> int:
    if start == previous_end:
        return MONOTONE
    if end == previous_start:
        return SWAP
    return RIGHT if start > previous_end else LEFT


@inner
def block_event_ahead(event: int, left_is_open: bool, right_is_open: bool) -> int:
    """The previous phrase's view by blocks, which are not built yet (Galley and Manning 2008).

    A jump over an untranslated neighbour may still grow into a block that touches the phrase.
    """
    if event == RIGHT and right_is_open:
        return MONOTONE
    return SWAP if event == LEFT and left_is_open else event


@kernel
def path_events(paths: Ragged, starts: Array, ends: Array, unit: int, longest: int) -> Array:
    """For each step of each path, its event, and the previous phrase's view of it (-1 at the first step)."""
    events = np.empty((len(paths.values), 2), np.int64)
    blocks = np.empty((longest + 2, 2), np.int64)
    covered_in = np.full(longest + 1, -1, np.int64)
    for path in range(len(paths.bounds) - 1):
        previous_start = previous_end = top = blocks[0, 0] = blocks[0, 1] = 0
        for step in range(paths.bounds[path], paths.bounds[path + 1]):
            start, end = starts[paths.values[step]], ends[paths.values[step]]
            behind = ahead = event_after(previous_start, previous_end, start, end)
            if unit == BLOCK:
                left_is_open = previous_start > 0 and covered_in[previous_start - 1] != path
                ahead = block_event_ahead(ahead, left_is_open, covered_in[previous_end] != path)
                behind = event_after(blocks[top, 0], blocks[top, 1], start, end)
                low, high = start, end
                while top >= 0 and (blocks[top, 1] == low or blocks[top, 0] == high):
                    low = min(low, blocks[top, 0])
                    high = max(high, blocks[top, 1])
                    top = top - 1
                top += 1
                blocks[top, 0] = low
                blocks[top, 1] = high
                for position in range(start, end):
                    covered_in[position] = path
            events[step, 0] = behind
            events[step, 1] = NEXT + ahead if step > paths.bounds[path] else -1
            previous_start, previous_end = start, end
    return events
