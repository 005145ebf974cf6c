"""The ways into a stack: each group of an earlier stack, with each span that it may translate next.

A span may be translated if the jump to it is within the distortion limit and, unless it starts at the first
gap, so is the jump from its end back to that gap, and no wall stands between. Every hypothesis can therefore
be finished. Unknown words in a row keep their order, since no model knows a better one.
"""

from typing import Any

from mtframe import Array
from mtframe.kit.hashing import combine
from mtframe.kit.kernel import inner, intrinsics

from .future_cost import future_cost
from .layout import ADJACENT, ALONE, APART, Constraints, FutureCosts, Problem, Sentence, Workspace, is_covered
from .spans import span_index
from .zones import keeps_zones


@inner
def collect_cubes(
    problem: Problem, distortion: int, sentence: Sentence, costs: FutureCosts, work: Workspace, stack: int
) -> None:
    counts = work.counts[0]
    counts.cubes = 0
    bounds = problem.spans.bounds
    constraints = problem.constraints
    has_zones = len(constraints.zones) > 0
    for length in range(1, min(problem.spans.longest, stack) + 1):
        for index in range(work.stack_bounds[stack - length], work.stack_bounds[stack - length + 1]):
            group = work.groups[index]
            offsets = _open_offsets(problem, distortion, sentence, group, length)
            while offsets:
                start = group.gap + intrinsics.trailing_zeros(offsets)
                offsets &= offsets - 1
                if constraints.waits[sentence.offset + start] and not is_covered(group, start - 1):
                    continue
                if has_zones and not keeps_zones(constraints, distortion, sentence, group, start, length):
                    continue
                if counts.cubes == len(work.cubes):
                    counts.overflow = 1
                    return
                span = span_index(problem.spans.longest, sentence, start, length)
                cube = work.cubes[counts.cubes]
                counts.cubes += 1
                cube.group = index
                cube.first_option = bounds[span]
                cube.stop_option = bounds[span + 1]
                cube.jump_score = problem.jump_scores[distortion + start - group.end]
                _cover(cube, group, start, start + length)
                _look_ahead(cube, costs, problem.jump_scores, distortion, sentence)


@inner
def _open_offsets(problem: Problem, distortion: int, sentence: Sentence, group: Any, length: int) -> int:
    """Bit i is set if the span of this length that starts i words after the gap has options, and is in reach.

    Most spans fail some test, and with bits none of those tests costs a mispredicted branch.
    """
    first = max(group.end - distortion - group.gap, 0)
    last = min(_last_start(problem.constraints, distortion, sentence, group, length), group.end + distortion)
    offsets = problem.spans.starts[sentence.offset + group.gap, length - 1]
    offsets &= _lowest_bits(last - group.gap + 1) & ~_lowest_bits(first)
    for word in range(min(length, 63)):
        offsets &= ~(group.window >> word)
    return offsets


@inner
def _lowest_bits(count: int) -> int:
    return ~(-1 << min(max(count, 0), 63))


@inner
def _last_start(
    constraints: Constraints, distortion: int, sentence: Sentence, group: Any, length: int
) -> int:
    """A span that leaves the first gap open must end within a jump of it, and before the next wall."""
    wall = constraints.next_wall[sentence.offset + group.gap] - sentence.offset
    last_end = min(group.gap + distortion, wall)
    return min(max(group.gap, last_end - length), sentence.length - length)


@inner
def _cover(cube: Any, group: Any, start: int, end: int) -> None:
    """Gives the cube its span, and the group's coverage with that added."""
    if start == group.gap:
        gap = end
        window = group.window >> min(end - start, 63)
        while window & 1:
            gap += 1
            window >>= 1
    else:
        gap = group.gap
        window = group.window | (((1 << (end - start)) - 1) << (start - group.gap))
    cube.start = start
    cube.end = end
    cube.gap = gap
    cube.window = window
    cube.key = combine(window, (gap << 32) | end)


@inner
def _look_ahead(
    cube: Any, costs: FutureCosts, jump_scores: Array, distortion: int, sentence: Sentence
) -> None:
    """Gives the cube its future cost, and the place to expect of the next phrase."""
    cube.future_cost = future_cost(costs, cube)
    if cube.gap == sentence.length:
        cube.ahead = ALONE
        return
    is_blocked = cube.end == sentence.length or is_covered(cube, cube.end)
    cube.ahead = APART if is_blocked else ADJACENT
    # The first gap must be reached some time (Moore and Quirk 2007).
    cube.future_cost += jump_scores[distortion + cube.gap - cube.end]


@inner
def outlook(cube: Any, option: Any) -> float:
    """All that is still to come after this option."""
    return cube.future_cost + (0.0 if cube.ahead == ALONE else option.ahead[cube.ahead])
