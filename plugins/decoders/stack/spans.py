"""A batch's options by span, and the future cost: the best estimate for each gap in a sentence."""

import numpy as np

from mtframe import Array, SearchSpace, bounds_of
from mtframe.kit.events import NEXT
from mtframe.kit.hashing import combine
from mtframe.kit.kernel import inner, lean_kernel

from .layout import OPTION, Problem, Sentence, Workspace


def arrange(space: SearchSpace, distortion_limit: int) -> Problem:
    options = space.options
    sentence_bounds = options.sentences.tokens.bounds
    lengths = options.end - options.start
    longest = int(lengths.max(initial=1))
    span = (sentence_bounds[options.sentence] + options.start) * longest + lengths - 1
    span_bounds = bounds_of(np.bincount(span, minlength=sentence_bounds[-1] * longest))
    arranged = np.empty(len(options), OPTION)
    bits = space.reordering.view(np.int64)
    _sort_options(span, space.score, space.estimate, bits, span_bounds, span_bounds.copy(), arranged)
    return Problem(
        sentence_bounds, arranged, span_bounds, longest, space.reordering, *space.reordering_units,
        space.jump_scores(distortion_limit), space.stateful, options.target.tokens,
    )  # fmt: skip


@lean_kernel
def _sort_options(
    span: Array, score: Array, estimate: Array, reordering: Array, bounds: Array, filled: Array, out: Array
) -> None:
    """By insertion, since a span's options arrive nearly in order. `reordering` has two scores in an int64."""
    for row in range(len(span)):
        place = filled[span[row]]
        filled[span[row]] += 1
        while place > bounds[span[row]] and out[place - 1].estimate < estimate[row]:
            out[place] = out[place - 1]
            place -= 1
        signature = 0
        for unit in range(2):
            for pair in range(NEXT // 2, NEXT):
                signature = combine(signature, reordering[row, unit, pair])
        option = out[place]
        option.score, option.estimate, option.signature, option.row = (
            score[row],
            estimate[row],
            signature,
            row,
        )


@inner
def span_index(problem: Problem, sentence: Sentence, start: int, length: int) -> int:
    return (sentence.offset + start) * problem.longest + length - 1


@inner
def fill_future_costs(problem: Problem, sentence: Sentence, work: Workspace) -> None:
    """A gap that is not the last is no longer than the distortion limit, so this takes linear time."""
    inside, suffix = work.inside_cost, work.suffix_cost
    widest = inside.shape[1] - 1
    suffix[sentence.length] = inside[sentence.length, 0] = 0.0
    for start in range(sentence.length - 1, -1, -1):
        room = sentence.length - start
        suffix[start], inside[start, 0] = -np.inf, 0.0
        for width in range(1, widest + 1):
            inside[start, width] = -np.inf
        for length in range(1, min(problem.longest, room) + 1):
            span = span_index(problem, sentence, start, length)
            if problem.span_bounds[span] < problem.span_bounds[span + 1]:
                best = problem.options[problem.span_bounds[span]].estimate
                suffix[start] = max(suffix[start], best + suffix[start + length])
                for width in range(length, min(widest, room) + 1):
                    inside[start, width] = max(
                        inside[start, width], best + inside[start + length, width - length]
                    )
