"""Dense and sparse scores as one matrix, for learners that add rows to a weight vector.

A vector has the dense scores' weights first, then one for each sparse name.
"""

from typing import NamedTuple

import attrs
import numpy as np

from mtframe import Array, NBestLists, Weights
from mtframe.kit.kernel import inner, lean_kernel
from mtframe_plugins._tuning.linear import spreads


class Matrix(NamedTuple):
    lists: Array  # int64: sentence i has rows lists[i] up to lists[i + 1]
    dense: Array  # float32 (rows, dense scores)
    bounds: Array  # int64: row r has sparse entries bounds[r] up to bounds[r + 1]
    columns: Array  # int32 places in a vector
    values: Array  # float32


class Averaged(NamedTuple):
    """A vector and its mean over time, at a cost for each update that does not grow with its length."""

    current: Array
    late: Array  # the sum of the updates, each times the steps that went before it

    @staticmethod
    def starting_at(vector: Array) -> "Averaged":
        return Averaged(vector.copy(), np.zeros_like(vector))

    def mean(self, steps: int) -> Array:
        return self.current - self.late / max(steps, 1)


@attrs.frozen(eq=False)
class Space:
    """N-best lists as a matrix, and the way between its vectors and named weights."""

    lists: NBestLists
    matrix: Matrix
    scale: Array  # what each dense score was divided by; 0 for one that never varies within a list

    @staticmethod
    def of(lists: NBestLists, standardize: bool) -> "Space":
        """With `standardize`, each dense score has a standard deviation of 1 within lists."""
        spread = spreads(lists.features, lists.bounds)
        scale = spread if standardize else np.sign(spread)
        # Relative to the list's first, which changes no choice and leaves float32's digits for differences.
        dense = lists.features - np.repeat(lists.features[lists.bounds[:-1]], np.diff(lists.bounds), axis=0)
        dense /= np.where(scale > 0, scale, np.inf)
        columns = lists.sparse.columns
        values = lists.sparse.values.astype(np.float32)
        places = (columns.values + len(scale)).astype(np.int32)
        matrix = Matrix(lists.bounds, np.ascontiguousarray(dense, np.float32), columns.bounds, places, values)
        return Space(lists, matrix, scale)

    @property
    def width(self) -> int:
        return len(self.scale) + len(self.lists.sparse.names)

    def vector(self, weights: Weights) -> Array:
        sparse = [weights.get(name, 0.0) for name in self.lists.sparse.names]
        return np.concatenate([self.lists.vector(weights) * self.scale, sparse])

    def weights(self, vector: Array, start: Weights) -> dict[str, float]:
        """Scores that the lists say nothing of keep their weights in `start`. Sparse zeros are left out."""
        dense = np.divide(
            vector[: len(self.scale)], self.scale, self.lists.vector(start), where=self.scale > 0
        )
        weights = dict(zip(self.lists.names, dense.tolist(), strict=True))
        sparse = zip(self.lists.sparse.names, vector[len(self.scale) :].tolist(), strict=True)
        return {**start, **weights, **{name: weight for name, weight in sparse if weight or name in start}}

    def scores(self, vector: Array) -> Array:
        scores = np.empty(len(self.lists))
        _score_all(self.matrix, vector, scores)
        return scores


@inner
def dot(matrix: Matrix, row: int, vector: Array) -> float:
    total = 0.0
    for column in range(matrix.dense.shape[1]):
        total += matrix.dense[row, column] * vector[column]
    for entry in range(matrix.bounds[row], matrix.bounds[row + 1]):
        total += matrix.values[entry] * vector[matrix.columns[entry]]
    return total


@inner
def add(matrix: Matrix, row: int, amount: float, vector: Array) -> None:
    """vector += amount * row"""
    for column in range(matrix.dense.shape[1]):
        vector[column] += amount * matrix.dense[row, column]
    for entry in range(matrix.bounds[row], matrix.bounds[row + 1]):
        vector[matrix.columns[entry]] += amount * matrix.values[entry]


@inner
def update(matrix: Matrix, row: int, amount: float, weights: Averaged, steps_before: int) -> None:
    add(matrix, row, amount, weights.current)
    add(matrix, row, amount * steps_before, weights.late)


@lean_kernel
def _score_all(matrix: Matrix, vector: Array, scores: Array) -> None:
    for row in range(len(scores)):
        scores[row] = dot(matrix, row, vector)
