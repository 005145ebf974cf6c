"""A fixed map from 64-bit fingerprints to numbers, in about 36 bits for each key besides its number.

The high half of a key chooses its bucket, and the bucket lists the low halves of its keys. So there are no empty
slots, and the high half is not stored. A key that is absent is taken for another in 1 of 500 million lookups.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtframe import Array, Workers
from mtframe.kit import spill
from mtframe.kit.kernel import inner, intrinsics, lean_kernel
from mtframe.kit.phrases.fingerprints import ABSENT
from mtframe.kit.storage import load_array, require, save_array

from .rows import WORD_BITS, PackedRows, read, write

# As many as fill a cache line.
KEYS_PER_BUCKET = 8
LOW_HALF, NUMBER = range(2)
_LOW_BITS = (1 << 32) - 1
# Lookups wait for memory, so each asks for the bucket of the one that comes this much later.
_LOOK_AHEAD = 8


class KeyMap(NamedTuple):
    bounds: Array  # int32: bucket b has the items from bounds[b] up to bounds[b + 1]
    items: PackedRows  # LOW_HALF, NUMBER

    @staticmethod
    def of_slots(slots: Array, workers: Workers) -> "KeyMap":
        """With the keys and numbers of a hash table of `mtframe.kit.phrases.fingerprints`."""
        numbers = slots["number"]
        count = sum(int(np.count_nonzero(numbers[part] != ABSENT)) for part in spill.chunks(len(slots)))
        bounds = spill.zeros(count // KEYS_PER_BUCKET + 2, np.int32, workers)
        key_map = KeyMap(bounds, PackedRows.zeros(count, [_LOW_BITS, numbers.max(initial=0)], workers))
        _counting_sort(slots, key_map)
        return key_map

    def find(self, keys: Array) -> Array:
        """Each key's int32 number, or ABSENT."""
        numbers = np.empty(len(keys), np.int32)
        _find(self, keys, numbers)
        return numbers

    def save(self, folder: Path) -> None:
        save_array(folder, "buckets", self.bounds)
        self.items.save(folder, "keys")

    @staticmethod
    def load(folder: Path) -> "KeyMap":
        bounds = load_array(folder, "buckets", np.int32)
        items = PackedRows.load(folder, "keys", 2)
        fits = len(bounds) > 1 and bounds.min() >= 0 and bounds.max() == items.rows
        require(fits, folder / "buckets.npy", "it does not fit the keys")
        return KeyMap(bounds, items)

    @staticmethod
    def is_in(folder: Path) -> bool:
        return (folder / "buckets.npy").exists()


@inner
def _bucket(key_map: KeyMap, key: int) -> int:
    return (((key >> 32) & _LOW_BITS) * (len(key_map.bounds) - 1)) >> 32


@lean_kernel
def _counting_sort(slots: Array, key_map: KeyMap) -> None:
    """Each bound is first its bucket's end, and counts down to its start as the bucket is filled."""
    bounds = key_map.bounds
    for position in range(len(slots)):
        if slots[position].number != ABSENT:
            bounds[_bucket(key_map, slots[position].key)] += 1
    for bucket in range(1, len(bounds)):
        bounds[bucket] += bounds[bucket - 1]
    for position in range(len(slots)):
        slot = slots[position]
        if slot.number != ABSENT:
            bucket = _bucket(key_map, slot.key)
            bounds[bucket] -= 1
            write(key_map.items, bounds[bucket], LOW_HALF, slot.key & _LOW_BITS)
            write(key_map.items, bounds[bucket], NUMBER, slot.number)


@lean_kernel
def _find(key_map: KeyMap, keys: Array, numbers: Array) -> None:
    items = key_map.items
    for position in range(len(keys)):
        _request(key_map, keys, position)
        key = keys[position]
        bucket = _bucket(key_map, key)
        numbers[position] = ABSENT
        for item in range(key_map.bounds[bucket], key_map.bounds[bucket + 1]):
            if read(items, item, LOW_HALF) == key & _LOW_BITS:
                numbers[position] = read(items, item, NUMBER)
                break


@inner
def _request(key_map: KeyMap, keys: Array, position: int) -> None:
    """The items of a key that comes soon, and the bound that will tell where those of a later one are."""
    if position + 2 * _LOOK_AHEAD < len(keys):
        intrinsics.prefetch(key_map.bounds, _bucket(key_map, keys[position + 2 * _LOOK_AHEAD]))
        bucket = _bucket(key_map, keys[position + _LOOK_AHEAD])
        row_bits = key_map.items.offsets[NUMBER + 1]
        intrinsics.prefetch(key_map.items.words, key_map.bounds[bucket] * row_bits // WORD_BITS)
        intrinsics.prefetch(key_map.items.words, key_map.bounds[bucket + 1] * row_bits // WORD_BITS)
