"""Forward stagewise regression (Hastie et al. 2007) with the backward steps of Zhao and Yu (2007).

For each target y, every step moves one coefficient by `step`: the one that lowers most

    |y - X w|^2 + penalty |w|_1

With c = X'(y - X w) and G = X'X, half the gain of a step on w_j is step * (+-c_j - step G_jj / 2 -+ penalty / 2),
where the penalty is paid going away from 0 and refunded going back. Forward steps alone follow the monotone
lasso; with backward ones the limit for small steps is the lasso itself. Coefficients are counted in steps.
"""

from typing import NamedTuple

import numpy as np

from mtframe import Array, Ragged
from mtframe.kit.kernel import inner, lean_kernel

# A gain below this is rounding error.
_TINY = 1e-6


class Stages(NamedTuple):
    moves: Array  # float32 (features, features): step * G, what a step takes from c
    curvature: Array  # float32 (features,): step * G_jj / 2
    correlation: Array  # float32 (features,): c
    steps: Array  # int64 (features,): w, all 0 between targets
    active: Array  # int64 (features,): those with a coefficient


@lean_kernel
def fit_stages(
    work: Stages, starts: Ragged, values: Array, toll: float, iterations: int, wanted: Array, weights: Array
) -> None:
    """Row t of `starts` and `values` is the sparse X'y of target t; `toll` is half the penalty.

    `weights[t, k]` becomes the coefficient of feature `wanted[k]`, in steps.
    """
    for target in range(len(weights)):
        for feature in range(len(work.steps)):
            work.correlation[feature] = 0
        for position in range(starts.bounds[target], starts.bounds[target + 1]):
            work.correlation[starts.values[position]] = values[position]
        count = _descend(work, toll, iterations)
        for index in range(len(wanted)):
            weights[target, index] = work.steps[wanted[index]]
        for index in range(count):
            work.steps[work.active[index]] = 0


@inner
def _descend(work: Stages, toll: float, iterations: int) -> int:
    """Returns the number of active features."""
    count = 0
    feature = 0
    sign = 0
    for _ in range(iterations):
        feature = _move_and_choose(work.correlation, work.moves[feature], work.curvature, np.float32(sign))
        sign = 1 if work.correlation[feature] > 0 else -1
        gain = abs(work.correlation[feature]) - work.curvature[feature] - toll
        for index in range(count):
            other = work.active[index]
            back = -1 if work.steps[other] > 0 else 1
            refunded = back * work.correlation[other] - work.curvature[other] + toll
            if refunded > gain:
                feature = other
                sign = back
                gain = refunded
        if gain < _TINY:
            break
        if work.steps[feature] == 0:
            work.active[count] = feature
            count += 1
        work.steps[feature] += sign
        if work.steps[feature] == 0:
            count -= 1
            for index in range(count):
                if work.active[index] == feature:
                    work.active[index] = work.active[count]
    return count


@inner
def _move_and_choose(correlation: Array, move: Array, curvature: Array, sign: np.float32) -> int:
    """Applies the last step, and finds the best forward one. Integer keys let the maximum be vectorised."""
    best = 0
    for feature in range(len(correlation)):
        moved = correlation[feature] - sign * move[feature]
        correlation[feature] = moved
        bits = np.int64(np.float32(abs(moved) - curvature[feature]).view(np.int32))
        best = max(best, (bits << 32) | feature)  # type: ignore[assignment]
    return best & 0xFFFFFFFF
