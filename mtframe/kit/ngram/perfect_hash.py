"""A hash function without collisions on a fixed set of keys, so that a look-up reads exactly one slot.

Keys fall into buckets of about three. Each bucket has a pilot: the first number that, mixed into the hash,
sends all its keys to free slots (Pibiri and Trani, "PTHash: Revisiting FCH Minimal Perfect Hashing").
A key outside the set gets some slot too, so slots must hold their keys.

Where most look-ups fail, as in a language model, reading those slots is most of the time, since each is far from
the last. So a pilot may carry a Bloom filter of its bucket in 16 higher bits. Each key has two marks among these,
and a bit is set if no key of the bucket has that mark. Nine in ten absent keys are then sent to slot 0, which
stays in the processor's cache. A plain uint16 pilot turns no key away.
"""

import numpy as np

from mtframe.kit.hashing import GOLDEN, SCRAMBLE
from mtframe.kit.kernel import inner, lean_kernel
from mtframe.values.ragged import Array

KEYS_PER_BUCKET = 3
LOAD = 0.88
PILOT_BITS = 16
PILOTS = 1 << PILOT_BITS
HALF = np.uint64(32)


@inner
def _scale(bits: np.uint64, size: int) -> np.uint64:
    """The high half of `bits` as a number below `size`. Unsigned, so that indexing tests for no sign."""
    return ((bits >> HALF) * np.uint64(size)) >> HALF


@inner
def _bucket(key: int, buckets: int) -> np.uint64:
    return _scale(np.uint64(key) * GOLDEN, buckets)


@inner
def _piloted(key: int, pilot: int | np.int64, size: int) -> np.uint64:
    return _scale(((np.uint64(key) * GOLDEN) ^ (np.uint64(pilot) * SCRAMBLE)) * SCRAMBLE, size)


@inner
def _marks(key: int) -> int:
    """The key's two bits of a filter."""
    byte = np.int64((np.uint64(key) * SCRAMBLE) >> np.uint64(56))
    return (PILOTS << (byte >> 4)) | (PILOTS << (byte & 15))  # type: ignore[return-value]


@inner
def slot_of(key: int, pilots: Array, size: int) -> np.uint64:
    pilot = np.int64(pilots[_bucket(key, len(pilots))])
    may_be_there = pilot & _marks(key) == 0
    # A product, since a branch here could not be predicted.
    return _piloted(key, pilot & (PILOTS - 1), size) * np.uint64(may_be_there)


def with_filters(pilots: Array, keys: Array) -> Array:
    """The uint32 pilots that turn away most keys but these."""
    filtered = pilots | np.uint32((PILOTS - 1) << PILOT_BITS)
    _admit(keys, filtered)
    return filtered


@lean_kernel
def _admit(keys: Array, pilots: Array) -> None:
    for row in range(len(keys)):
        pilots[_bucket(keys[row], len(pilots))] &= ~_marks(keys[row])


def find_pilots(keys: Array) -> tuple[Array, int]:
    """For distinct int64 keys: the uint16 pilots, and the number of slots."""
    size = int(len(keys) / LOAD) + 16
    buckets = len(keys) // KEYS_PER_BUCKET + 1
    while True:
        bounds = np.zeros(buckets + 1, np.int32)
        grouped = np.empty_like(keys)
        _group(keys, bounds, grouped)
        # Large buckets choose while most slots are free. As bytes, the sizes sort in linear time.
        turns = np.argsort(~np.diff(bounds).clip(max=255).astype(np.uint8), kind="stable")
        pilots = np.zeros(buckets, np.uint16)
        if _place(grouped, bounds, turns, size, np.zeros(size // 8 + 1, np.uint8), pilots):
            return pilots, size
        if len(np.unique(keys)) < len(keys):
            raise ValueError("the keys of a perfect hash must be distinct")
        size += size // 8
        buckets = 2 * buckets


@lean_kernel
def _group(keys: Array, bounds: Array, grouped: Array) -> None:
    """A counting sort: bucket b gets `grouped[bounds[b]:bounds[b + 1]]`."""
    buckets = len(bounds) - 1
    for row in range(len(keys)):
        bounds[_bucket(keys[row], buckets)] += 1
    for previous in range(buckets):
        bounds[previous + 1] += bounds[previous]
    for row in range(len(keys)):
        bucket = _bucket(keys[row], buckets)
        bounds[bucket] -= 1
        grouped[bounds[bucket]] = keys[row]


@inner
def _is_set(bits: Array, index: np.int64) -> int:
    return (bits[index >> 3] >> (index & 7)) & 1


@inner
def _flip(bits: Array, index: np.int64) -> None:
    bits[index >> 3] ^= 1 << (index & 7)


@inner
def _claim(keys: Array, start: int, stop: int, pilot: int, size: int, taken: Array) -> bool:
    """Takes the slots of `keys[start:stop]` if they are all free and different."""
    # Most pilots fail, and this first look at them has no branch to mispredict.
    clashes = 0
    for row in range(start, stop):
        clashes |= _is_set(taken, np.int64(_piloted(keys[row], pilot, size)))
    if clashes:
        return False
    for row in range(start, stop):
        slot = np.int64(_piloted(keys[row], pilot, size))
        if _is_set(taken, slot):
            for claimed in range(start, row):
                _flip(taken, np.int64(_piloted(keys[claimed], pilot, size)))
            return False
        _flip(taken, slot)
    return True


@lean_kernel
def _place(keys: Array, bounds: Array, turns: Array, size: int, taken: Array, pilots: Array) -> bool:
    for turn in range(len(turns)):
        bucket = turns[turn]
        pilot = 0
        while not _claim(keys, bounds[bucket], bounds[bucket + 1], pilot, size, taken):
            pilot += 1
            if pilot == PILOTS:
                return False
        pilots[bucket] = pilot
    return True
