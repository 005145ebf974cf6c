"""A matrix of integers from 0 to 2**32 - 1, in which each column is only as wide as its largest value.

Rows follow each other in a stream of bits. With widths (3, 20), row 2 has its first number in bits 46 to 48 and
its second in bits 49 to 68. The stream ends with a spare word, so that any number lies within two words.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtframe import Array, Workers, bounds_of
from mtframe.kit import spill
from mtframe.kit.kernel import inner, lean_kernel
from mtframe.kit.storage import load_array, require, save_array

WORD_BITS = 32


class PackedRows(NamedTuple):
    words: Array  # uint32
    offsets: Array  # int64: the bit within a row at which each column starts, and last the row's width
    rows: int

    @staticmethod
    def zeros(rows: int, largest: Sequence[int], workers: Workers) -> "PackedRows":
        """With room for these values in the columns."""
        offsets = bounds_of([int(value).bit_length() for value in largest])
        return PackedRows(spill.zeros(_words_for(rows, offsets), np.uint32, workers), offsets, rows)

    @staticmethod
    def of(columns: Sequence[Array], workers: Workers) -> "PackedRows":
        packed = PackedRows.zeros(len(columns[0]), [column.max(initial=0) for column in columns], workers)
        for index, column in enumerate(columns):
            for part in spill.chunks(packed.rows):
                _write_column(packed, part.start, index, column[part].astype(np.int64))
        return packed

    def take(self, rows: Array) -> Array:
        """These rows, which must exist, as an int32 matrix."""
        matrix = np.empty((len(rows), len(self.offsets) - 1), np.int32)
        _read_rows(self, rows.astype(np.int64, copy=False), matrix)
        return matrix

    def save(self, folder: Path, name: str) -> None:
        save_array(folder, f"{name}.bits", self.words)
        save_array(folder, f"{name}.shape", np.array([self.rows, *np.diff(self.offsets)], np.int64))

    @staticmethod
    def load(folder: Path, name: str, columns: int) -> "PackedRows":
        words = load_array(folder, f"{name}.bits", np.uint32)
        shape = load_array(folder, f"{name}.shape", np.int64)
        path = folder / f"{name}.shape.npy"
        require(len(shape) == 1 + columns, path, f"it does not have {columns} columns")
        require(shape.min() >= 0 and shape[1:].max() <= WORD_BITS, path, "a width is out of range")
        packed = PackedRows(words, bounds_of(shape[1:]), int(shape[0]))
        require(len(words) == _words_for(packed.rows, packed.offsets), path, "it does not fit its bits")
        return packed


def _words_for(rows: int, offsets: Array) -> int:
    return rows * int(offsets[-1]) // WORD_BITS + 2


@inner
def _place(packed: PackedRows, row: int, column: int) -> tuple[np.uint64, np.uint64]:
    """The word in which a number starts, and its first bit there."""
    bit = np.uint64(row * packed.offsets[len(packed.offsets) - 1] + packed.offsets[column])
    return bit // np.uint64(WORD_BITS), bit % np.uint64(WORD_BITS)


@inner
def read(packed: PackedRows, row: int, column: int) -> int:
    word, shift = _place(packed, row, column)
    pair = np.uint64(packed.words[word]) | np.uint64(packed.words[word + np.uint64(1)]) << np.uint64(
        WORD_BITS
    )
    width = packed.offsets[column + 1] - packed.offsets[column]
    return np.int64(pair >> shift) & ((1 << width) - 1)


@inner
def write(packed: PackedRows, row: int, column: int, value: int) -> None:
    """Into a place that is still 0."""
    word, shift = _place(packed, row, column)
    pair = np.uint64(value) << shift
    packed.words[word] |= np.uint32(pair)
    packed.words[word + np.uint64(1)] |= np.uint32(pair >> np.uint64(WORD_BITS))


@lean_kernel
def _write_column(packed: PackedRows, first_row: int, column: int, values: Array) -> None:
    for index in range(len(values)):
        write(packed, first_row + index, column, values[index])


@lean_kernel
def _read_rows(packed: PackedRows, rows: Array, matrix: Array) -> None:
    for column in range(matrix.shape[1]):
        for index in range(len(rows)):
            matrix[index, column] = read(packed, rows[index], column)
