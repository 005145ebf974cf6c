"""Arrays that keep to the memory budget: small ones are ordinary, and large ones are mapped temporary files.

The system keeps such a file in memory while it has room, and writes it out when it has not. So go through these
arrays in `chunks`, and never compute with one whole, which would make an ordinary array as large. The files have
no names, and vanish with their arrays or with the process.
"""

import math
import mmap
import os
import weakref
from tempfile import TemporaryFile
from typing import IO

import numpy as np
from numpy.typing import DTypeLike

from mtframe.values.ragged import Array
from mtframe.values.workers import Workers

CHUNK = 1 << 16
# An array in memory takes at most the budget over this. Then a step's arrays together take under half of it.
_ARRAYS_IN_BUDGET = 24


def chunks(size: int) -> list[slice]:
    """At least one."""
    return [slice(first, min(first + CHUNK, size)) for first in range(0, max(size, 1), CHUNK)]


def zeros(shape: int | tuple[int, ...], dtype: DTypeLike, workers: Workers) -> Array:
    length, *row = (shape,) if isinstance(shape, int) else shape
    return Growing(dtype, workers, *row).grow(length)


def take(values: Array, rows: Array, workers: Workers) -> Array:
    taken = zeros((len(rows), *values.shape[1:]), values.dtype, workers)
    for part in chunks(len(rows)):
        taken[part] = values.take(rows[part], axis=0)
    return taken


class Growing:
    """An array that gains rows at its end. What `array` gave before it grew is no longer to be used."""

    def __init__(self, dtype: DTypeLike, workers: Workers, *row_shape: int) -> None:
        self.array = self._room = np.zeros((0, *row_shape), dtype)
        self._workers = workers
        self._file: IO[bytes] | None = None

    def __len__(self) -> int:
        return len(self.array)

    def append(self, rows: Array) -> None:
        start = len(self)
        _copy(rows, self.grow(start + len(rows))[start:])

    def grow(self, length: int) -> Array:
        """The array, with at least this length. New rows are 0."""
        if length > len(self._room):
            self._room = self._enlarged(length)
        self.array = self._room[: max(length, len(self))]
        return self.array

    def _enlarged(self, length: int) -> Array:
        old = self.array
        dtype = self.array.dtype
        row_shape = self.array.shape[1:]
        row_bytes = max(1, dtype.itemsize * math.prod(row_shape))
        most = self._workers.memory // _ARRAYS_IN_BUDGET // row_bytes
        if self._file is not None:
            return _mapped(self._file, (max(length, len(old) * 3 // 2), *row_shape), dtype)
        if length <= most:
            room = np.zeros((max(length, min(4 * len(old), most)), *row_shape), dtype)
        else:
            self._file = TemporaryFile(dir=self._workers.scratch)  # noqa: SIM115
            weakref.finalize(self, self._file.close)
            room = _mapped(self._file, (length, *row_shape), dtype)
        _copy(old, room[: len(old)])
        return room


def _copy(rows: Array, to: Array) -> None:
    # Records go as bytes, since numpy copies them a field at a time.
    if to.dtype.names:
        rows = np.ascontiguousarray(rows).view(np.uint8)
        to = to.view(np.uint8)
    to[:] = rows


def _mapped(file: IO[bytes], shape: tuple[int, ...], dtype: np.dtype) -> Array:
    size = math.prod(shape) * dtype.itemsize
    if hasattr(os, "posix_fallocate"):
        os.posix_fallocate(file.fileno(), 0, size)  # so that a full disk is an error now, and no crash later
    elif os.name != "nt":  # there, mapping lengthens the file
        file.truncate(size)
    return np.frombuffer(mmap.mmap(file.fileno(), size), dtype).reshape(shape)
