"""Sparse feature values: named, and not known in advance."""

from collections.abc import Iterable, Mapping, Sequence

import attrs
import numpy as np

from mtframe.values.ragged import Array, Ragged, bounds_of, ranges


@attrs.frozen(eq=False)
class SparseValues:
    """A matrix in compressed rows. A column may occur twice in a row: its values add up."""

    names: Sequence[str]
    columns: Ragged  # int32 indices into names
    values: Array  # float32, beside columns.values

    @staticmethod
    def empty(rows: int) -> "SparseValues":
        columns = Ragged(np.zeros(0, np.int32), np.zeros(rows + 1, np.int64))
        return SparseValues((), columns, np.zeros(0, np.float32))

    @staticmethod
    def from_rows(rows: Iterable[Mapping[str, float]], prefix: str = "") -> "SparseValues":
        numbers: dict[str, int] = {}
        columns: list[int] = []
        values: list[float] = []
        lengths = []
        for row in rows:
            columns.extend(numbers.setdefault(name, len(numbers)) for name in row)
            values.extend(row.values())
            lengths.append(len(row))
        return SparseValues(
            [prefix + name for name in numbers],
            Ragged(np.array(columns, np.int32), bounds_of(lengths)),
            np.array(values, np.float32),
        )

    @staticmethod
    def concatenate(parts: Sequence["SparseValues"]) -> "SparseValues":
        """The rows of each part in turn."""
        numbers: dict[str, int] = {}
        columns = []
        for part in parts:
            renumbered = np.array([numbers.setdefault(name, len(numbers)) for name in part.names], np.int32)
            columns.append(Ragged(renumbered[part.columns.values], part.columns.bounds))
        values = np.concatenate([part.values for part in parts])
        return SparseValues(list(numbers), Ragged.concatenate(columns), values)

    def __len__(self) -> int:
        return self.columns.rows

    def row(self, index: int) -> dict[str, float]:
        start, stop = self.columns.bounds[index : index + 2]
        totals: dict[str, float] = {}
        for column, value in zip(self.columns.row(index), self.values[start:stop].tolist(), strict=True):
            totals[self.names[column]] = totals.get(self.names[column], 0.0) + value
        return totals

    def take(self, rows: Array) -> "SparseValues":
        positions = ranges(self.columns.bounds[rows], self.columns.bounds[rows + 1])
        columns = Ragged(self.columns.values[positions.values], positions.bounds)
        return SparseValues(self.names, columns, self.values[positions.values])

    def sums(self, groups: Ragged) -> "SparseValues":
        """Row i is the sum of the rows listed in row i of `groups`."""
        taken = self.take(groups.values)
        return attrs.evolve(taken, columns=Ragged(taken.columns.values, taken.columns.bounds[groups.bounds]))

    def plus(self, other: "SparseValues") -> "SparseValues":
        """Row by row."""
        if not self.names or not other.names:
            return self if self.names else other
        pairs = np.arange(2 * len(self)).reshape(2, -1).T.ravel()
        return SparseValues.concatenate([self, other]).sums(Ragged(pairs, np.arange(len(self) + 1) * 2))

    def dot(self, weights: Mapping[str, float]) -> Array:
        """Each row's weighted sum. A name without a weight counts for nothing."""
        vector = np.array([weights.get(name, 0.0) for name in self.names], np.float64)
        products = vector[self.columns.values] * self.values
        return np.bincount(self.columns.row_of_value(), products, len(self)).astype(np.float64)
