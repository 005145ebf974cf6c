"""A batch's options by span, and the future cost: the best estimate for each gap in a sentence.

The estimate counts reordering too. Phrases inside a gap are taken to be monotone, but a gap that does not
start where the hypothesis ends must be entered by a jump, and every gap but the last must be left by one.
"""

import numpy as np

from mtframe import COPIED, Array, SearchSpace, bounds_of
from mtframe.kit.events import LEFT, MONOTONE, NEXT, RIGHT, SWAP
from mtframe.kit.hashing import combine
from mtframe.kit.heap import heap_key
from mtframe.kit.kernel import inner, lean_kernel

from .layout import ADJACENT, APART, OPTION, Problem, Sentence, Workspace


def arrange(space: SearchSpace, distortion_limit: int) -> Problem:
    options = space.options
    sentence_bounds = options.sentences.tokens.bounds
    lengths = options.end - options.start
    longest = int(lengths.max(initial=1))
    span = (sentence_bounds[options.sentence] + options.start) * longest + lengths - 1
    span_bounds = bounds_of(np.bincount(span, minlength=sentence_bounds[-1] * longest))
    arranged = np.empty(len(options), OPTION)
    _sort_options(
        span, space.score, space.estimate, space.reordering, span_bounds, span_bounds.copy(), arranged
    )
    walls = np.append(np.flatnonzero(space.walls), len(space.walls))
    next_wall = walls[np.searchsorted(walls, np.arange(len(space.walls)), "right")]
    waits = np.zeros(len(space.walls), bool)
    waits[span[options.table == COPIED] // longest] = True
    waits &= np.roll(waits, 1)
    return Problem(
        sentence_bounds, arranged, span_bounds, longest, space.reordering, *space.reordering_units,
        space.jump_scores(distortion_limit), space.stateful, options.target.tokens, next_wall, waits,
    )  # fmt: skip


@inner
def _event_score(reordering: Array, row: int, event: int) -> float:
    return reordering[row, 0, event] + reordering[row, 1, event]


@inner
def _jump_score(reordering: Array, row: int, side: int) -> float:
    swap = _event_score(reordering, row, side + SWAP)
    left = _event_score(reordering, row, side + LEFT)
    return max(swap, left, _event_score(reordering, row, side + RIGHT))


@lean_kernel
def _sort_options(
    span: Array, score: Array, estimate: Array, reordering: Array, bounds: Array, filled: Array, out: Array
) -> None:
    """By insertion, since a span's options arrive nearly in order."""
    for row in range(len(span)):
        behind = _event_score(reordering, row, MONOTONE)
        ahead = _event_score(reordering, row, NEXT + MONOTONE)
        rank = np.float32(estimate[row] + behind + ahead)
        place = filled[span[row]]
        filled[span[row]] += 1
        while place > bounds[span[row]] and out[place - 1].rank < rank:
            out[place] = out[place - 1]
            place -= 1
        option = out[place]
        option.score = score[row]
        option.guess = estimate[row] - score[row]
        option.rank = rank
        option.row = row
        option.behind[ADJACENT] = behind
        option.behind[APART] = _jump_score(reordering, row, 0)
        option.ahead[ADJACENT] = ahead
        option.ahead[APART] = _jump_score(reordering, row, NEXT)
        # A heap key holds a float's bits.
        option.signature = 0
        for event in range(NEXT, 2 * NEXT):
            for unit in range(2):
                option.signature = combine(option.signature, heap_key(reordering[row, unit, event], 0))


@inner
def span_index(problem: Problem, sentence: Sentence, start: int, length: int) -> int:
    return (sentence.offset + start) * problem.longest + length - 1


@inner
def fill_future_costs(problem: Problem, sentence: Sentence, work: Workspace) -> None:
    """A gap that is not the last is no longer than the distortion limit, so this takes linear time."""
    inside = work.inside_cost
    suffix = work.suffix_cost
    widest = inside.shape[2] - 1
    for start in range(sentence.length, -1, -1):
        room = sentence.length - start
        for entry in (ADJACENT, APART):
            suffix[start, entry] = -np.inf if room else 0.0
            for width in range(1, widest + 1):
                inside[start, entry, width] = -np.inf
            for length in range(1, min(problem.longest, room) + 1):
                going_on, leaving, ending = _best_estimates(
                    problem, span_index(problem, sentence, start, length), entry
                )
                end = start + length
                whole = going_on + suffix[end, ADJACENT] if length < room else ending
                suffix[start, entry] = max(suffix[start, entry], whole)
                for width in range(length, min(widest, room) + 1):
                    whole = going_on + inside[end, ADJACENT, width - length] if width > length else leaving
                    inside[start, entry, width] = max(inside[start, entry, width], whole)


@inner
def _best_estimates(problem: Problem, span: int, entry: int) -> tuple[float, float, float]:
    """Of a span's options, when the next phrase is adjacent, when it is apart, and when there is none."""
    going_on = leaving = ending = -np.inf
    for index in range(problem.span_bounds[span], problem.span_bounds[span + 1]):
        option = problem.options[index]
        estimate = option.score + option.guess + option.behind[entry]
        going_on = max(going_on, estimate + option.ahead[ADJACENT])
        leaving = max(leaving, estimate + option.ahead[APART])
        ending = max(ending, estimate)
    return going_on, leaving, ending
