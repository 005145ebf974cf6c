"""Reordering events: where a phrase stands in the source, seen from the one before it in the target.

Spans are half-open. The sentence starts as if after an empty span at 0, and its end is no event.
"""

import numpy as np

from mtframe.kit.kernel import inner, lean_kernel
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


def path_events(paths: Ragged, starts: Array, ends: Array, unit: int, longest: int) -> Array:
    """For each step of each path, its event, and the previous phrase's view of it (-1 at the first step)."""
    events = np.empty((len(paths.values), 2), np.int64)
    blocks = np.empty((longest + 2, 2), np.int64)
    covered_in = np.full(longest + 1, -1, np.int64)
    _write_events(paths, starts, ends, unit, blocks, covered_in, events)
    return events


@lean_kernel
def _write_events(
    paths: Ragged, starts: Array, ends: Array, unit: int, blocks: Array, covered_in: Array, events: Array
) -> None:
    """`blocks` is a shift-reduce stack of spans. `covered_in` has the last path that translated each word."""
    for path in range(len(paths.bounds) - 1):
        previous_start = previous_end = 0
        top = _shift_reduce(blocks, -1, 0, 0)
        for step in range(paths.bounds[path], paths.bounds[path + 1]):
            start = starts[paths.values[step]]
            end = ends[paths.values[step]]
            behind = ahead = event_after(previous_start, previous_end, start, end)
            if unit == BLOCK:
                left_is_open = previous_start > 0 and covered_in[previous_start - 1] != path
                ahead = block_event_ahead(ahead, left_is_open, covered_in[previous_end] != path)
                behind = event_after(blocks[top, 0], blocks[top, 1], start, end)
                top = _shift_reduce(blocks, top, start, end)
                for position in range(start, end):
                    covered_in[position] = path
            events[step, 0] = behind
            events[step, 1] = NEXT + ahead if step > paths.bounds[path] else -1
            previous_start, previous_end = start, end


@inner
def _shift_reduce(blocks: Array, top: int, start: int, end: int) -> int:
    """Pushes a span, merged with the blocks that it touches, and returns the new top."""
    while top >= 0 and (blocks[top, 1] == start or blocks[top, 0] == end):
        start = min(start, blocks[top, 0])
        end = max(end, blocks[top, 1])
        top -= 1
    blocks[top + 1, 0] = start
    blocks[top + 1, 1] = end
    return top + 1
