"""Growing tables of counted records, found by a 64-bit key through open addressing.

Every record has a count, the time when it was last counted, and three more columns that its owner names.
Record 0 stands for none.
"""

from typing import NamedTuple

import numpy as np

from mtframe import Array
from mtframe.kit.hashing import table_size
from mtframe.kit.kernel import inner, intrinsics, lean_kernel

COUNT, TIME = 0, 1
COLUMNS = 5
NONE = 0


class Records(NamedTuple):
    slots: Array  # int32: a record's number, or NONE. Their number is a power of two.
    keys: Array  # int64, by record
    rows: Array  # int32 (records, COLUMNS)
    used: Array  # int64 (1,): how many records there are


def empty() -> Records:
    return Records(
        np.zeros(2, np.int32), np.zeros(1, np.int64), np.zeros((1, COLUMNS), np.int32), np.ones(1, np.int64)
    )


def with_room(records: Records, more: int) -> Records:
    used = int(records.used[0])
    if used + more <= len(records.keys):
        return records
    slots = table_size(used + more, 0.7)
    # Zeros cost no memory until they are written.
    capacity = int(0.7 * slots) + 1
    grown = Records(
        np.zeros(slots, np.int32),
        np.zeros(capacity, np.int64),
        np.zeros((capacity, COLUMNS), np.int32),
        records.used,
    )
    grown.keys[:used] = records.keys[:used]
    grown.rows[:used] = records.rows[:used]
    _fill_slots(grown)
    return grown


@inner
def _slot_of(records: Records, key: int) -> int:
    """The key's, or the empty one where it would go."""
    mask = len(records.slots) - 1
    slot = key & mask
    while records.slots[slot] != NONE and records.keys[records.slots[slot]] != key:
        slot = (slot + 1) & mask
    return slot


@inner
def expect(records: Records, key: int) -> None:
    """Starts to fetch the key's slot from memory."""
    intrinsics.prefetch(records.slots, key & (len(records.slots) - 1))


@inner
def find(records: Records, key: int) -> int:
    """NONE also for a record whose count is back at 0."""
    record = records.slots[_slot_of(records, key)]
    return record if records.rows[record, COUNT] > 0 else NONE


@inner
def count(records: Records, key: int, change: int, time: int) -> tuple[int, bool]:
    """The key's record, and whether it is new."""
    slot = _slot_of(records, key)
    is_new = records.slots[slot] == NONE
    if is_new:
        records.slots[slot] = records.used[0]
        records.keys[records.used[0]] = key
        records.used[0] += 1
    record = records.slots[slot]
    records.rows[record, COUNT] += change
    if change > 0:
        records.rows[record, TIME] = time
    return record, is_new


@lean_kernel
def _fill_slots(records: Records) -> None:
    for record in range(1, records.used[0]):
        records.slots[_slot_of(records, records.keys[record])] = record
