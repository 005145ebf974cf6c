"""The future cost: the best estimate for each gap in a hypothesis's coverage. It is a score, so more is better.

The estimate counts reordering too. Phrases inside a gap are taken to be monotone, but a gap that does not
start where the hypothesis ends must be entered by a jump, and every gap but the last must be left by one.
"""

from typing import Any

import numpy as np

from mtframe.kit.kernel import inner, intrinsics

from .layout import ADJACENT, APART, FutureCosts, Sentence, SpanOptions
from .spans import span_index


@inner
def future_cost(costs: FutureCosts, cube: Any) -> float:
    """The sum over the gaps, which are the runs of zeros in the cube's window."""
    gap = cube.gap
    window = cube.window
    cost = 0.0
    while window:
        width = intrinsics.trailing_zeros(window)
        cost += costs.inside[gap, ADJACENT if gap == cube.end else APART, width]
        covered = intrinsics.trailing_zeros(~(window >> width))
        gap += width + covered
        window >>= width + covered
    return cost + costs.suffix[gap, ADJACENT if gap == cube.end else APART]


@inner
def fill_future_costs(spans: SpanOptions, sentence: Sentence, costs: FutureCosts) -> None:
    """From right to left: a gap's cost is that of its best first phrase and the rest."""
    for start in range(sentence.length, -1, -1):
        for entry in (ADJACENT, APART):
            _fill_from(spans, sentence, costs, start, entry)


@inner
def _fill_from(spans: SpanOptions, sentence: Sentence, costs: FutureCosts, start: int, entry: int) -> None:
    """A gap that is not the last is no wider than the distortion limit, so this takes constant time."""
    inside = costs.inside
    suffix = costs.suffix
    widest = inside.shape[2] - 1
    words_left = sentence.length - start
    suffix[start, entry] = -np.inf if words_left else 0.0
    for width in range(1, widest + 1):
        inside[start, entry, width] = -np.inf
    for length in range(1, min(spans.longest, words_left) + 1):
        span = span_index(spans.longest, sentence, start, length)
        going_on, leaving, ending = _best_estimates(spans, span, entry)
        end = start + length
        whole = going_on + suffix[end, ADJACENT] if length < words_left else ending
        suffix[start, entry] = max(suffix[start, entry], whole)
        for width in range(length, min(widest, words_left) + 1):
            whole = going_on + inside[end, ADJACENT, width - length] if width > length else leaving
            inside[start, entry, width] = max(inside[start, entry, width], whole)


@inner
def _best_estimates(spans: SpanOptions, span: int, entry: int) -> tuple[float, float, float]:
    """Of a span's options, when the next phrase is adjacent, when it is apart, and when there is none."""
    going_on = leaving = ending = -np.inf
    for index in range(spans.bounds[span], spans.bounds[span + 1]):
        option = spans.options[index]
        estimate = option.score + option.guess + option.behind[entry]
        going_on = max(going_on, estimate + option.ahead[ADJACENT])
        leaving = max(leaving, estimate + option.ahead[APART])
        ending = max(ending, estimate)
    return going_on, leaving, ending
