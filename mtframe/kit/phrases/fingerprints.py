"""Phrases as 64-bit fingerprints, and a hash table that numbers them.

Phrases with equal fingerprints are taken to be equal. Among 100 million, the chance that any two are
confused is 1 in 3,700.

The table is one array of 12-byte slots (key, number), probed linearly, so that a probe costs one cache miss.
The high bits of a key are scaled to the table's size, which need not be a power of two.
"""

from typing import NamedTuple

import numpy as np

from mtframe.errors import MtframeError
from mtframe.kit.hashing import combine, hash_range
from mtframe.kit.kernel import inner, lean_kernel
from mtframe.values.ragged import Array, Ragged, ranges

SLOT = np.dtype([("key", "<i8"), ("number", "<i4")])
ABSENT = -1
MAX_LOAD = 0.75
MAX_INT32 = 2**31 - 1


class Slices(NamedTuple):
    """Phrase i is `values[start[i]:stop[i]]`. Phrases may overlap. Values are int32, positions int64."""

    values: Array
    start: Array
    stop: Array

    @staticmethod
    def of_rows(rows: Ragged) -> "Slices":
        return Slices(rows.values, rows.bounds[:-1], rows.bounds[1:])

    @staticmethod
    def of_spans(rows: Ragged, row: Array, start: Array, end: Array) -> "Slices":
        offset = rows.bounds.take(row)
        return Slices(rows.values, offset + start, offset + end)

    @staticmethod
    def of_matrix(matrix: Array) -> "Slices":
        """The rows of an int32 matrix, or the bits of a float32 one."""
        start = np.arange(len(matrix)) * matrix.shape[1]
        return Slices(matrix.ravel().view(np.int32), start, start + matrix.shape[1])

    def fingerprints(self, after: Array | None = None) -> Array:
        """int64, one for each phrase. Given `after`, the fingerprints of those things followed by these."""
        keys = np.zeros(len(self.start), np.int64) if after is None else after.copy()
        _extend_fingerprints(keys, *map(np.ascontiguousarray, self))
        return keys

    def copied(self) -> Ragged:
        positions = ranges(self.start, self.stop)
        return Ragged(self.values.take(positions.values, axis=0), positions.bounds)


class Numbering:
    """Numbers fingerprints from 0, in order of first appearance."""

    def __init__(self, expected: int = 0) -> None:
        self.slots = _empty_slots(expected)
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def add(self, keys: Array) -> tuple[Array, Array]:
        """Each key's int32 number, and the positions in `keys` at which new numbers were given."""
        needed = self._count + len(keys)
        if needed > MAX_INT32:
            raise MtframeError(f"There are more than {MAX_INT32:,} distinct phrases. Use less data.")
        if needed > MAX_LOAD * len(self.slots):
            self.slots = self._moved(needed + self._count * 2 // 3)
        numbers = np.empty(len(keys), np.int32)
        fresh = np.empty(len(keys), np.int64)
        added = _add(self.slots, self._count, keys, numbers, fresh)
        self._count += added
        return numbers, fresh[:added]

    def compact(self) -> Array:
        """The slots, in as little space as `find` is fast in."""
        return self._moved(self._count * 9 // 8)

    def _moved(self, room: int) -> Array:
        slots = _empty_slots(room)
        _move(self.slots, slots)
        return slots


def find(slots: Array, keys: Array) -> Array:
    """Each key's int32 number, or ABSENT. There must be at least one slot."""
    numbers = np.empty(len(keys), np.int32)
    _find(slots, keys, numbers)
    return numbers


def _empty_slots(room: int) -> Array:
    # Every byte set makes every number ABSENT.
    return np.full((int(room / MAX_LOAD) + 2) * SLOT.itemsize, 0xFF, np.uint8).view(SLOT)


@lean_kernel
def _extend_fingerprints(keys: Array, values: Array, start: Array, stop: Array) -> None:
    for row in range(len(keys)):
        # A negative end mark keeps the pair (a b, c) apart from (a, b c).
        keys[row] = combine(hash_range(keys[row], values, start[row], stop[row]), -1 - stop[row] + start[row])


@inner
def _slot_of(slots: Array, key: int) -> int:
    """Where the key is, or belongs. It gives up on a damaged table with no empty slot."""
    size = len(slots)
    slot = np.int64(((np.uint64(key) >> np.uint64(32)) * np.uint64(size)) >> np.uint64(32))
    for _ in range(size):
        if slots[slot].key == key or slots[slot].number == ABSENT:
            break
        slot = slot + 1 if slot + 1 < size else np.int64(0)
    return slot  # type: ignore[return-value]


@lean_kernel
def _add(slots: Array, count: int, keys: Array, numbers: Array, fresh: Array) -> int:
    added = 0
    for position in range(len(keys)):
        slot = slots[_slot_of(slots, keys[position])]
        if slot.number == ABSENT:
            slot.key = keys[position]
            slot.number = count + added
            fresh[added] = position
            added += 1
        numbers[position] = slot.number
    return added


@lean_kernel
def _move(old: Array, new: Array) -> None:
    for position in range(len(old)):
        if old[position].number != ABSENT:
            new[_slot_of(new, old[position].key)] = old[position]


@lean_kernel
def _find(slots: Array, keys: Array, numbers: Array) -> None:
    for position in range(len(keys)):
        slot = slots[_slot_of(slots, keys[position])]
        numbers[position] = slot.number if slot.key == keys[position] else ABSENT
