"""`Numbering` within the memory budget. The numbers are the same at any budget.

Keys are numbered as they come until the table has its share of the budget. Then the rest are set aside, and
those that the table lacks are split by hash into partitions. These are numbered a few at a time, and the chunks
are replayed to put the numbers in order of first appearance.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mtframe.errors import MtframeError
from mtframe.kit import spill
from mtframe.kit.phrases.fingerprints import ABSENT, MAX_INT32, MAX_LOAD, SLOT, Numbering, find
from mtframe.values.ragged import Array, bounds_of
from mtframe.values.workers import Workers

# A table gets half the budget. One that grows is there twice while it does.
_BYTES_PER_KEY = 2 * 16
_BYTES_PER_GROWING_KEY = 2 * 48
_PARTITIONS = 256


class Numbered(NamedTuple):
    numbers: Array  # int32, for each key
    fresh: Array  # the positions at which new numbers were given
    distinct: int  # keys so far
    columns: Sequence[Array]


def numbered(chunks: Iterable[Sequence[Array]], workers: Workers, expected: int = 0) -> Iterator[Numbered]:
    """Each chunk is int64 keys that look random, and any further columns with a row for each key.

    A guess at the number of distinct keys spares the table from growing.
    """
    most = workers.memory // _BYTES_PER_GROWING_KEY
    numbering = Numbering(min(expected, most))
    remaining = iter(chunks)
    for keys, *columns in remaining:
        numbers, fresh = numbering.add(keys)
        yield Numbered(numbers, fresh, len(numbering), columns)
        if len(numbering) > most:
            break
    backlog = _Backlog(workers)
    count = len(numbering)
    for keys, *columns in remaining:
        backlog.add(keys, find(numbering.slots, keys), columns)
    del numbering
    yield from backlog.replayed(count)


def number_rows(
    rows: int, keys_of: Callable[[slice], Array], workers: Workers, expected: int = 0
) -> tuple[Array, Array]:
    """Each row's number among the distinct keys, and the first row with each number. Both are int32."""
    numbers = spill.zeros(rows, np.int32, workers)
    firsts = spill.Growing(np.int32, workers)
    parts = spill.chunks(rows)
    for part, chunk in zip(parts, numbered(zip(workers.map(keys_of, parts)), workers, expected), strict=True):
        numbers[part] = chunk.numbers
        firsts.append(part.start + chunk.fresh)
    return numbers, firsts.array


class FinalNumbering(Numbering):
    """For a known number of keys, each added once. Its slots are compact from the start, and may spill."""

    def __init__(self, count: int, workers: Workers) -> None:
        super().__init__()
        self.slots = spill.zeros(int(count * 9 // 8 / MAX_LOAD) + 2, SLOT, workers)
        self.slots.view(np.uint8).fill(0xFF)

    def compact(self) -> Array:
        return self.slots


class _Backlog:
    """The chunks that came after the table was full."""

    def __init__(self, workers: Workers) -> None:
        self._workers = workers
        self._known = spill.Growing(np.int32, workers)  # each key's number in the table, or ABSENT
        self._columns: list[spill.Growing] = []
        self._cuts = [0]
        # The keys that are ABSENT, by chunk and then by partition, and their positions in their chunks.
        self._keys = spill.Growing(np.int64, workers)
        self._positions = spill.Growing(np.int32, workers)
        self._partitions: list[Array] = []  # for each chunk, its partitions' bounds in those

    def add(self, keys: Array, known: Array, columns: Sequence[Array]) -> None:
        self._columns = self._columns or [
            spill.Growing(column.dtype, self._workers, *column.shape[1:]) for column in columns
        ]
        for kept, column in zip([self._known, *self._columns], [known, *columns], strict=True):
            kept.append(column)
        self._cuts.append(len(self._known))
        positions = np.flatnonzero(known == ABSENT)
        partition = keys.take(positions).astype(np.uint8)  # the low bits, since tables use the high ones
        positions = positions.take(np.argsort(partition, kind="stable"))
        self._partitions.append(len(self._keys) + bounds_of(np.bincount(partition, minlength=_PARTITIONS)))
        self._keys.append(keys.take(positions))
        self._positions.append(positions)

    def replayed(self, count: int) -> Iterator[Numbered]:
        """New numbers go on from `count`."""
        if not self._partitions:
            return
        final = spill.zeros(self._number_by_partition(count), np.int32, self._workers)
        for (start, stop), bounds in zip(pairwise(self._cuts), self._partitions, strict=True):
            marked, positions = (kept.array[bounds[0] : bounds[-1]] for kept in (self._keys, self._positions))
            numbers = self._known.array[start:stop].copy()
            provisional = marked >> 1
            numbers[positions] = provisional
            fresh = np.sort(positions[marked & 1 == 1]).astype(np.int64)
            final[numbers.take(fresh)] = np.arange(count, count + len(fresh))
            numbers[positions] = final.take(provisional)
            count += len(fresh)
            yield Numbered(numbers, fresh, count, [kept.array[start:stop] for kept in self._columns])

    def _number_by_partition(self, known: int) -> int:
        """Overwrites each key with twice a provisional number, plus 1 at its first. Returns how many there are."""
        before = sum(bounds - bounds[0] for bounds in self._partitions) + np.zeros(1, np.int64)
        group = before[:-1] // max(1, self._workers.memory // _BYTES_PER_KEY)
        count = 0
        for first, last in pairwise([0, *(np.flatnonzero(np.diff(group)) + 1).tolist(), _PARTITIONS]):
            numbering = Numbering(
                min(int(before[last] - before[first]), self._workers.memory // _BYTES_PER_KEY * 2)
            )
            for bounds in self._partitions:
                keys = self._keys.array[bounds[first] : bounds[last]]
                numbers, fresh = numbering.add(keys)
                keys[:] = (numbers.astype(np.int64) + count) << 1
                keys[fresh] += 1
            count += len(numbering)
            del numbering
        if known + count > MAX_INT32:
            raise MtframeError(f"There are more than {MAX_INT32:,} distinct phrases. Use less data.")
        return count
