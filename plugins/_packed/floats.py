"""Float32s in fewer bits, and unchanged. Logarithms use few of the 512 signs and exponents, so those are listed."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtframe import Array, Workers
from mtframe.kit import spill
from mtframe.kit.storage import load_array, require, save_array

from .rows import PackedRows

MANTISSA_BITS = 23
_MANTISSA = (1 << MANTISSA_BITS) - 1
_EXPONENTS = 1 << (32 - MANTISSA_BITS)


class PackedFloats(NamedTuple):
    codes: PackedRows  # an index into `exponents`, above the mantissa
    exponents: Array  # uint32, in their place and with their signs

    @staticmethod
    def of(matrix: Array, workers: Workers) -> "PackedFloats":
        bits = matrix.view(np.uint32)
        is_used = np.zeros(_EXPONENTS, bool)
        for part in spill.chunks(len(bits)):
            is_used[bits[part] >> MANTISSA_BITS] = True
        index = np.cumsum(is_used) - 1
        codes = spill.zeros(bits.shape, np.uint32, workers)
        for part in spill.chunks(len(bits)):
            codes[part] = index.take(bits[part] >> MANTISSA_BITS) << MANTISSA_BITS | bits[part] & _MANTISSA
        exponents = np.flatnonzero(is_used).astype(np.uint32) << MANTISSA_BITS
        return PackedFloats(PackedRows.of(list(codes.T), workers), exponents)

    def take(self, rows: Array) -> Array:
        codes = self.codes.take(rows).view(np.uint32)
        return (self.exponents.take(codes >> MANTISSA_BITS, mode="clip") | codes & _MANTISSA).view(np.float32)

    def save(self, folder: Path, name: str) -> None:
        self.codes.save(folder, name)
        save_array(folder, f"{name}.exponents", self.exponents)

    @staticmethod
    def load(folder: Path, name: str, columns: int) -> "PackedFloats":
        codes = PackedRows.load(folder, name, columns)
        exponents = load_array(folder, f"{name}.exponents", np.uint32)
        require(len(exponents) > 0 or not codes.rows, folder / f"{name}.exponents.npy", "it is empty")
        return PackedFloats(codes, exponents)
