"""Values that travel to machine code as one address.

A value is packed into 64-bit words: a number takes one, an array its address and then its shape, and a tuple its
members in turn. An array that is not in C order adds its strides. Whoever holds the words must keep the arrays
alive. `intrinsics.unpacker` reads them back.
"""

from typing import Any

import numpy as np

_INT64 = range(-(2**63), 2**63)
_SCALARS = (float, bool, np.integer, np.float32, np.bool_)


class NotPackableError(Exception):
    pass


def packable(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(map(packable, value))
    if isinstance(value, np.ndarray):
        return value.flags.c_contiguous and value.dtype.kind in "biufV" and not value.dtype.hasobject
    if isinstance(value, int):
        return int(value) in _INT64
    return isinstance(value, float | np.integer | np.floating | np.bool_)


def pack(value: Any) -> list[int]:
    """As int64."""
    if isinstance(value, tuple):
        return [word for member in value for word in pack(member)]
    if isinstance(value, np.ndarray):
        return [value.ctypes.data, *value.shape]
    if isinstance(value, float | np.floating):
        return [int(np.float64(value).view(np.int64))]
    return [(int(value) + 2**63) % 2**64 - 2**63]


def flatten(values: tuple[Any, ...]) -> tuple[tuple[Any, ...], list[Any]]:
    """Their layout, which decides their types in numba, and the number for each word."""
    layout: list[Any] = []
    numbers: list[Any] = []
    _flatten(values, layout, numbers)
    return tuple(layout), numbers


def _flatten(values: tuple[Any, ...], layout: list[Any], numbers: list[Any]) -> None:
    # Every call of a kernel comes through here, so the commonest cases are first.
    for value in values:
        kind = type(value)
        if kind is np.ndarray or kind is np.memmap:
            flags = value.flags
            numbers.append(value.ctypes.data)
            numbers += value.shape
            order = "C"
            if not flags.c_contiguous:
                order = "F" if flags.f_contiguous else "A"
                numbers += value.strides
            layout += (value.dtype, value.ndim, order, flags.writeable)
        elif (kind is int and value in _INT64) or isinstance(value, _SCALARS):
            layout.append(kind)
            numbers.append(value)
        elif isinstance(value, tuple):
            layout += (kind, len(value))
            _flatten(value, layout, numbers)
        else:
            raise NotPackableError
