"""One pass of ordinal regression with uneven margins.

For each sentence, and each pair j, l whose ranks by the metric, p < q, are far enough apart, with g = 1/p - 1/q:

    if w · x_j - w · x_l < g * margin:  u_j += g * margin,  u_l -= g * margin

and then w += step * sum of u_j x_j. Weights start at zero, so the margin only scales them, and is 1 here.
"""

from typing import NamedTuple

import numpy as np

from mtframe import Array, NBestLists, bounds_of
from mtframe.kit.kernel import inner, lean_kernel
from mtframe_plugins._tuning.matrix import Averaged, Matrix, dot, update


class Ranking(NamedTuple):
    """The hypotheses that are compared, by sentence and then best first."""

    bounds: Array  # int64
    rows: Array  # int64
    inverse_rank: Array  # float32. Ranks count from 1, and equal gains have equal rank.
    # int64 places in the sentence: a hypothesis must beat all from `first_worse` on, and lose to all before
    # `stop_better`.
    first_worse: Array
    stop_better: Array

    @staticmethod
    def of(lists: NBestLists, gains: Array, distance: int, ends: int) -> "Ranking":
        rows = lists.ranking(gains)
        sentence = lists.sentence
        sizes = np.diff(lists.bounds)
        everywhere = np.arange(len(rows))
        place = everywhere - lists.bounds[sentence]
        size = sizes[sentence]
        untied = (place == 0) | (np.diff(gains[rows], prepend=np.inf) != 0)
        # Ranks that run on through all lists, so that one search serves them all.
        running = np.maximum.accumulate(np.where(untied, everywhere, 0))
        rank = running - lists.bounds[sentence] + 1
        apart = np.minimum(distance, (rank[lists.bounds[1:] - 1] - 1) // 2)[sentence]
        worse = np.searchsorted(running, running + apart, "right") - lists.bounds[sentence]
        better = np.searchsorted(running, running - apart) - lists.bounds[sentence]
        kept = np.ones(len(rows), bool)
        if ends:
            count = np.minimum(ends, size // 2)
            top = place < count
            skipped = size - 2 * count
            kept = top | (place >= size - count)
            worse = np.where(top, np.maximum(worse - skipped, count), size)
            better = np.minimum(better, count) * ~top
        bounds = bounds_of(np.bincount(sentence[kept], minlength=len(sizes)))
        return Ranking(
            bounds, rows[kept], (1 / rank[kept]).astype(np.float32), worse[kept], better[kept].clip(0)
        )

    def mean_margins(self) -> float:
        """The sum of g over a list's pairs, on average. Updates grow with it."""
        sizes = np.diff(self.bounds)
        beaten = np.maximum(np.repeat(sizes, sizes) - self.first_worse, 0)
        return float(np.sum(self.inverse_rank * (beaten - self.stop_better))) / max(len(sizes), 1)


def run_epoch(
    matrix: Matrix, ranking: Ranking, order: Array, step: float, weights: Averaged, steps_before: int
) -> None:
    slack, amounts = np.empty((2, np.diff(ranking.bounds).max(initial=0)), np.float32)
    _run(matrix, ranking, order, float(step), weights, steps_before, slack, amounts)


@inner
def _push(
    slack: Array, inverse_rank: Array, amounts: Array, own_slack: float, own: float, sign: np.float32
) -> None:
    """Moves the amounts of one hypothesis's rivals: with sign 1 the better ones, with -1 the worse."""
    for rival in range(len(slack)):
        short = sign * slack[rival] < sign * own_slack
        amounts[rival] += (inverse_rank[rival] - own) * np.float32(short)


@lean_kernel
def _run(
    matrix: Matrix,
    ranking: Ranking,
    order: Array,
    step: float,
    weights: Averaged,
    steps_before: int,
    slack: Array,
    amounts: Array,
) -> None:
    """With slack = score - 1 / rank, a pair lacks its margin just if the better one has less slack."""
    up = np.float32(1)
    down = np.float32(-1)
    for turn in range(len(order)):
        first, stop = ranking.bounds[order[turn]], ranking.bounds[order[turn] + 1]
        size = stop - first
        inverse = ranking.inverse_rank[first:stop]
        for place in range(size):
            slack[place] = dot(matrix, ranking.rows[first + place], weights.current) - inverse[place]
            amounts[place] = 0
        # Each pair is seen from both ends, since a loop that sums into one number is not vectorised.
        for place in range(size):
            better = ranking.stop_better[first + place]
            worse = ranking.first_worse[first + place]
            _push(slack[:better], inverse, amounts, slack[place], inverse[place], up)
            _push(slack[worse:size], inverse[worse:], amounts[worse:], slack[place], inverse[place], down)
        for place in range(size):
            if amounts[place]:
                update(
                    matrix, ranking.rows[first + place], step * amounts[place], weights, steps_before + turn
                )
