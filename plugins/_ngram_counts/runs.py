"""Adding up counts by key in bounded memory: sorted runs go to one file, and are merged from it in blocks."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from mtframe import Array

_ENTRY_BYTES = 16
# The blocks as read, joined, ordered and summed.
_BYTES_TO_MERGE_ENTRY = 192
_SMALLEST_BLOCK = 64


class Counts(NamedTuple):
    """int64 both. The keys are sorted and distinct."""

    keys: Array
    counts: Array


def tally(keys: Array) -> Counts:
    """How often each key occurs. Sorts `keys` in place."""
    keys.sort()
    starts = _starts(keys)
    return Counts(keys[starts], np.diff(starts, append=len(keys)))


def add_up(keys: Array, counts: Array) -> Counts:
    order = np.argsort(keys, kind="stable")  # which merges sorted stretches, where the default ignores them
    keys = keys[order]
    starts = _starts(keys)
    return Counts(keys[starts], np.add.reduceat(counts[order], starts))


def merged(runs: Iterable[Counts], memory: int, scratch: Path) -> Iterator[Counts]:
    """The sum of all runs, in pieces of rising keys, within about `memory` bytes."""
    with TemporaryFile(dir=scratch) as file:
        readers = [_RunReader(file, *place) for place in _spilled(runs, file)]
        while readers := [reader for reader in readers if reader.remains]:
            size = max(memory // _BYTES_TO_MERGE_ENTRY // len(readers), _SMALLEST_BLOCK)
            # Every key up to the lowest of the blocks' last ones is now in memory.
            limit = min(reader.fill(size) for reader in readers)
            entries = np.concatenate([reader.take(limit) for reader in readers])
            yield add_up(entries[:, 0], entries[:, 1])


@contextmanager
def growing_array(folder: Path, name: str, dtype: DTypeLike) -> Iterator[IO[bytes]]:
    """A file for `load_array`, to which arrays of this type are written one after another."""
    kind = np.dtype(dtype)
    header = {"descr": kind.str, "fortran_order": False, "shape": (0,)}
    with (folder / f"{name}.npy").open("wb") as file:
        np.lib.format.write_array_header_1_0(file, header)  # which leaves room for any length
        start = file.tell()
        yield file
        length = (file.tell() - start) // kind.itemsize
        file.seek(0)
        np.lib.format.write_array_header_1_0(file, header | {"shape": (length,)})


def array_blocks(folder: Path, name: str, size: int) -> Iterator[Array]:
    """What `growing_array` wrote. Unlike a mapped file, the part that has been read leaves memory."""
    with (folder / f"{name}.npy").open("rb") as file:
        np.lib.format.read_magic(file)
        dtype = np.lib.format.read_array_header_1_0(file)[2]
        while block := file.read(size * dtype.itemsize):
            yield np.frombuffer(block, dtype)


def _starts(keys: Array) -> Array:
    is_first = np.ones(len(keys), bool)
    np.not_equal(keys[1:], keys[:-1], out=is_first[1:])
    return np.flatnonzero(is_first)


def _spilled(runs: Iterable[Counts], file: IO[bytes]) -> Iterator[tuple[int, int]]:
    """Where each run starts and stops, in bytes."""
    for run in runs:
        start = file.tell()
        file.write(np.stack(run, axis=1).data if len(run.keys) else b"")
        yield start, file.tell()


class _RunReader:
    def __init__(self, file: IO[bytes], start: int, stop: int) -> None:
        self._file = file
        self._position = start
        self._stop = stop
        self._block = np.zeros((0, 2), np.int64)

    @property
    def remains(self) -> bool:
        return len(self._block) > 0 or self._position < self._stop

    def fill(self, size: int) -> int:
        """Tops the block up. Returns the key up to which the run has been read."""
        self._file.seek(self._position)
        data = self._file.read(
            min(max(size - len(self._block), 0) * _ENTRY_BYTES, self._stop - self._position)
        )
        self._position += len(data)
        self._block = np.concatenate([self._block, np.frombuffer(data, np.int64).reshape(-1, 2)])
        return int(self._block[-1, 0]) if self._position < self._stop else np.iinfo(np.int64).max

    def take(self, limit: int) -> Array:
        end = np.count_nonzero(self._block[:, 0] <= limit)
        taken = self._block[:end]
        self._block = self._block[end:]
        return taken
