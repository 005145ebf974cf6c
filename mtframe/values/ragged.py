"""Rows of different lengths in two flat arrays, which kernels take as they are."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array = NDArray[Any]


def bounds_of(lengths: Array | Sequence[int]) -> Array:
    """The int64 offsets of rows with these lengths: [2, 0, 1] gives [0, 2, 2, 3]."""
    bounds = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=bounds[1:])
    return bounds


class Ragged(NamedTuple):
    """Row i is `values[bounds[i]:bounds[i + 1]]`. Bounds are int64 and run from 0 to `len(values)`."""

    values: Array
    bounds: Array

    @staticmethod
    def from_rows(rows: Sequence[Sequence[Any]], dtype: DTypeLike = np.int32) -> "Ragged":
        return Ragged(np.array(list(chain.from_iterable(rows)), dtype), bounds_of([len(row) for row in rows]))

    @staticmethod
    def from_links(rows: Sequence[Sequence[tuple[int, int]]]) -> "Ragged":
        """Word links: int16 values of shape (links, 2), source position first."""
        flat = Ragged.from_rows(rows, np.int16)
        return Ragged(flat.values.reshape(-1, 2), flat.bounds)

    @staticmethod
    def no_links(rows: int) -> "Ragged":
        return Ragged(np.zeros((0, 2), np.int16), np.zeros(rows + 1, np.int64))

    @staticmethod
    def concatenate(parts: Sequence["Ragged"]) -> "Ragged":
        if len(parts) == 1:
            return parts[0]
        lengths = np.concatenate([part.lengths for part in parts])
        return Ragged(np.concatenate([part.values for part in parts]), bounds_of(lengths))

    @property
    def rows(self) -> int:
        return len(self.bounds) - 1

    @property
    def lengths(self) -> Array:
        return self.bounds[1:] - self.bounds[:-1]

    def row(self, index: int) -> Array:
        return self.values[self.bounds[index] : self.bounds[index + 1]]

    def row_of_value(self) -> Array:
        """For each value, the row that holds it."""
        return np.repeat(np.arange(self.rows), self.lengths)

    def section(self, start: int, stop: int) -> "Ragged":
        """Rows start to stop, without copying their values."""
        bounds = self.bounds[start : stop + 1]
        return Ragged(self.values[bounds[0] : bounds[-1]], bounds - bounds[0])

    def take(self, rows: Array) -> "Ragged":
        positions = ranges(self.bounds[rows], self.bounds[rows + 1])
        return Ragged(self.values.take(positions.values, axis=0), positions.bounds)


def ranges(starts: Array, stops: Array) -> Ragged:
    """Row i counts from `starts[i]` up to `stops[i]`."""
    lengths = stops - starts
    bounds = bounds_of(lengths)
    return Ragged(np.arange(bounds[-1]) + np.repeat(starts - bounds[:-1], lengths), bounds)
