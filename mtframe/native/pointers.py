"""Calls through addresses, and values that travel as one address.

A value is packed into int64 words: a number takes one, an array its address and then its shape, and a tuple
its members in turn. Whoever holds the words must keep the arrays alive.
"""

from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from mtframe.native.numba_internals import cgutils

_WORD = ir.IntType(64)


def packable(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(map(packable, value))
    if isinstance(value, np.ndarray):
        return value.flags.c_contiguous and value.dtype.kind in "biufV" and not value.dtype.hasobject
    if isinstance(value, int):
        return -(2**63) <= value < 2**63
    return isinstance(value, float | np.integer | np.floating | np.bool_)


def pack(value: Any) -> list[int]:
    if isinstance(value, tuple):
        return [word for member in value for word in pack(member)]
    if isinstance(value, np.ndarray):
        return [value.__array_interface__["data"][0], *value.shape]
    if isinstance(value, float | np.floating):
        return [int(np.float64(value).view(np.int64))]
    return [(int(value) + 2**63) % 2**64 - 2**63]


def unpacker(value_type: Any) -> Any:
    """A function for kernels, from the address of packed words to a value of this numba type."""

    def unpack(typing_context: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            base = builder.inttoptr(arguments[0], _WORD.as_pointer())
            words = (builder.load(builder.gep(base, [_WORD(index)])) for index in count())
            return _build(context, builder, value_type, words)

        return value_type(types.int64), generate

    return intrinsic(unpack)


def _build(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    if isinstance(kind, types.BaseTuple):
        return context.make_tuple(builder, kind, [_build(context, builder, member, words) for member in kind])
    if isinstance(kind, types.Float):
        return context.cast(builder, builder.bitcast(next(words), ir.DoubleType()), types.float64, kind)
    if not isinstance(kind, types.Array):
        return context.cast(builder, next(words), types.int64, kind)
    array = context.make_array(kind)(context, builder)
    data = builder.inttoptr(next(words), array.data.type)
    shape = [next(words) for _ in range(kind.ndim)]
    size = _WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    strides = [size]
    for extent in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], extent))
    shape = cgutils.pack_array(builder, shape, _WORD)
    strides = cgutils.pack_array(builder, strides[: kind.ndim], _WORD)
    return populate_array(array, data, shape, strides, size, meminfo=None)._getvalue()


@intrinsic
def _call(typing_context: Any, function: Any, data: Any, state: Any, option: Any, scores: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = builder.inttoptr(arguments[0], ir.FunctionType(_WORD, [_WORD] * 4).as_pointer())
        return builder.call(pointer, arguments[1:])

    return types.int64(*[types.int64] * 5), generate


# call(function, data, state, option, address of float64 scores) returns the next state.
call: Any = _call
