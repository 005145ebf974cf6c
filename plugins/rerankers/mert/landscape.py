"""The lists as a climb sees them: float32 columns that are uncorrelated and on one scale.

Scores such as the two phrase probabilities rise and fall together, so there are narrow diagonal ridges, on
which a search along the scores themselves stalls. With C the scores' correlation within lists, the columns
are C ** -1/2 times the standardised scores: of all uncorrelated axes, the nearest to the scores' own.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mtframe import Array
from mtframe.kit.kernel import lean_kernel
from mtframe_plugins._tuning.goal import Goal
from mtframe_plugins._tuning.linear import spreads

# Added to C's eigenvalues, so that a score which is the sum of others gives no axis of rounding noise.
RIDGE = 0.01
# A score that varies in so small a share of the lists is left alone: nothing would stop its weight drifting.
RARE = 0.01


class Landscape(NamedTuple):
    columns: Array  # float32 (axes, hypotheses)
    bounds: Array
    statistics: Array
    points: Callable[[Array], Array]  # of sums of statistics
    free: Array  # bool (scores,): those that vary within enough lists. Each has an axis.
    basis: Array  # (axes, axes): the free scores' weights are basis · point

    @staticmethod
    def of(features: Array, goal: Goal) -> "Landscape":
        bounds = goal.tuning.lists.bounds
        features = np.ascontiguousarray(features, np.float64)
        spread = spreads(features, bounds, RARE)
        free = spread > 0
        standard = np.empty((free.sum(), len(features)), np.float32)
        _standardise(features, bounds, np.flatnonzero(free), spread, standard)
        correlation = np.einsum("ih,jh->ij", standard, standard).astype(np.float64) / len(features)
        values, vectors = np.linalg.eigh(correlation)
        whitening = (vectors / np.sqrt(np.maximum(values, 0) + RIDGE)) @ vectors.T
        columns = np.empty_like(standard)
        for axis, column in zip(whitening.astype(np.float32), columns, strict=True):
            project(standard, axis, column)
        return Landscape(columns, bounds, goal.statistics, goal.points, free, whitening / spread[free, None])


@lean_kernel
def _standardise(features: Array, bounds: Array, free: Array, spread: Array, columns: Array) -> None:
    """Subtracting each list's mean changes no choice, and leaves float32's digits for the differences."""
    for sentence in range(len(bounds) - 1):
        first, stop = bounds[sentence], bounds[sentence + 1]
        for axis in range(len(free)):
            score = free[axis]
            total = 0.0
            for row in range(first, stop):
                total += features[row, score]
            mean = total / (stop - first)
            factor = 1 / spread[score]
            for row in range(first, stop):
                columns[axis, row] = (features[row, score] - mean) * factor


@lean_kernel
def project(columns: Array, vector: Array, result: Array) -> None:
    """result = vector · columns. Unlike BLAS, it starts no threads and rounds equal rows alike."""
    block = 2048  # the sums stay in the first-level cache
    for first in range(0, len(result), block):
        total = result[first : first + block]
        for line in range(len(total)):
            total[line] = 0
        for axis in range(len(vector)):
            column = columns[axis, first : first + block]
            weight = vector[axis]
            for line in range(len(total)):
                total[line] += weight * column[line]
