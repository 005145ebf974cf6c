"""The ways into a stack: each group of an earlier stack, with each span that it may translate next.

A span may be translated if the jump to it is within the distortion limit and, unless it starts at the first
gap, so is the jump from its end back to that gap, and no wall stands between. Every hypothesis can therefore
be finished. Unknown words in a row keep their order, since no model knows a better one.
"""

from typing import Any

from numba.cpython.unsafe.numbers import trailing_zeros

from mtframe.kit.hashing import combine
from mtframe.kit.kernel import inner

from .layout import ADJACENT, ALONE, APART, Limits, Problem, Sentence, Workspace
from .spans import span_index


@inner
def is_covered(group: Any, position: int) -> bool:
    offset = position - group.gap
    return offset < 0 or (offset < 63 and (group.window >> offset) & 1 == 1)


@inner
def collect_cubes(problem: Problem, limits: Limits, sentence: Sentence, work: Workspace, stack: int) -> None:
    work.counts[0].cubes = 0
    for length in range(1, min(problem.longest, stack) + 1):
        for index in range(work.stack_bounds[stack - length], work.stack_bounds[stack - length + 1]):
            group = work.groups[index]
            wall = problem.next_wall[sentence.offset + group.gap] - sentence.offset
            last_start = max(group.gap, min(group.gap + limits.distortion, wall) - length)
            for start in range(group.gap, min(last_start, sentence.length - length) + 1):
                span = span_index(problem, sentence, start, length)
                if problem.span_bounds[span] == problem.span_bounds[span + 1]:
                    continue
                if problem.waits[sentence.offset + start] and not is_covered(group, start - 1):
                    continue
                bits = ((1 << min(length, 62)) - 1) << (start - group.gap)
                if not group.window & bits and abs(start - group.end) <= limits.distortion:
                    _add_cube(problem, limits, sentence, work, index, start, start + length)


@inner
def _add_cube(
    problem: Problem, limits: Limits, sentence: Sentence, work: Workspace, index: int, start: int, end: int
) -> None:
    counts = work.counts[0]
    group = work.groups[index]
    if counts.cubes == len(work.cubes):
        counts.overflow = 1
        return
    cube = work.cubes[counts.cubes]
    counts.cubes += 1
    span = span_index(problem, sentence, start, end - start)
    cube.group = index
    cube.start = start
    cube.end = end
    cube.first_option, cube.stop_option = problem.span_bounds[span], problem.span_bounds[span + 1]
    cube.jump_score = problem.jump_scores[limits.distortion + start - group.end]
    if start == group.gap:
        gap = end
        window = group.window >> min(end - start, 63)
        while window & 1:
            gap = gap + 1
            window = window >> 1
    else:
        gap = group.gap
        window = group.window | (((1 << (end - start)) - 1) << (start - group.gap))
    cube.gap = gap
    cube.window = window
    cube.key = combine(window, (gap << 32) | end)
    cube.ahead = ALONE
    cube.future_cost = _future_cost(work, gap, window, end)
    if gap < sentence.length:
        cube.ahead = APART if end == sentence.length or is_covered(cube, end) else ADJACENT
        # The first gap must be reached some time (Moore and Quirk 2007).
        cube.future_cost += problem.jump_scores[limits.distortion + gap - end]


@inner
def _future_cost(work: Workspace, gap: int, window: int, end: int) -> float:
    cost = 0.0
    while window:
        width = trailing_zeros(window)
        cost += work.inside_cost[gap, ADJACENT if gap == end else APART, width]
        covered = trailing_zeros(~(window >> width))
        gap = gap + width + covered
        window = window >> (width + covered)
    return cost + work.suffix_cost[gap, ADJACENT if gap == end else APART]


@inner
def outlook(cube: Any, option: Any) -> float:
    """All that is still to come after this option."""
    return cube.future_cost + (0.0 if cube.ahead == ALONE else option.ahead[cube.ahead])
