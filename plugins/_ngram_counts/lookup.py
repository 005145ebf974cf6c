"""Finding a key among sorted ones. They are hashes, so a key's value says about where it stands."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtframe import Array
from mtframe.kit.kernel import inner
from mtframe.kit.storage import load_array

from .keys import HASH_MASK, ORDER_SHIFT

ABSENT = -1
MAX_ORDER = 7


class KeyTable(NamedTuple):
    keys: Array  # int64, sorted
    starts: Array  # int64: the n-grams are keys starts[n - 1] up to starts[n]

    @staticmethod
    def load(folder: Path) -> "KeyTable":
        keys = load_array(folder, "keys", np.int64)
        return KeyTable(keys, np.searchsorted(keys, np.arange(MAX_ORDER + 1) << ORDER_SHIFT))


@inner
def find_key(table: KeyTable, key: int) -> int:
    """Its index, or ABSENT. Interpolation search, which takes about log log n steps."""
    first = table.starts[key >> ORDER_SHIFT]
    stop = table.starts[(key >> ORDER_SHIFT) + 1]
    lowest, highest = key & ~HASH_MASK, key | HASH_MASK
    while first < stop:
        guess = first + int((key - lowest) / (highest - lowest + 1.0) * (stop - first))
        guess = max(first, min(guess, stop - 1))
        found = table.keys[guess]
        if found == key:
            return guess
        if found < key:
            first = guess + 1
            lowest = found
        else:
            stop = guess
            highest = found
    return ABSENT
