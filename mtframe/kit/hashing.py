"""64-bit hashes for kernels, as int64 so that they never mix with signed numbers into floats."""

import numpy as np

from mtframe.kit.kernel import inner
from mtframe.values.ragged import Array

GOLDEN = np.uint64(0x9E3779B97F4A7C15)
SCRAMBLE = np.uint64(0xD6E8FEB86659FD93)


@inner
def combine(seed: int, value: int) -> int:
    """The hash of a sequence, from that of its start and its next value. All bits are usable."""
    bits = (np.uint64(seed) * GOLDEN + np.uint64(value) + GOLDEN) * SCRAMBLE
    bits = (bits ^ (bits >> np.uint64(32))) * SCRAMBLE
    return np.int64(bits ^ (bits >> np.uint64(32)))  # type: ignore[return-value]


@inner
def hash_range(seed: int, values: Array, start: int, stop: int) -> int:
    """`combine` over `values[start:stop]`."""
    for position in range(start, stop):
        seed = combine(seed, values[position])
    return seed


def table_size(entries: int, load: float = 0.5) -> int:
    """The smallest power of two that holds these entries, and an empty slot, at no more than this load."""
    return 1 << max(int(entries / load), entries, 1).bit_length()
