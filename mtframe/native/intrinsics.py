"""What kernels cannot say in Python: reading packed values and memory, and calling through addresses."""

from collections.abc import Iterator
from itertools import count
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from mtframe.native.machine_code import MachineCode
from mtframe.native.numba_internals import (
    COUNT_NO_REFERENCES,
    cgutils,
    machine_code,
    populate_array,
    to_link,
)

_WORD = ir.IntType(64)
# By numpy's letter for a kind of number, the type that it has in a word.
_WORD_TYPES = {"i": types.int64, "u": types.uint64, "f": types.float64, "b": types.uint64}


def kernel_code(dispatcher: Any, arguments: tuple[Any, ...]) -> MachineCode:
    """A kernel as the C function that `DirectCall` calls, for arguments of these types."""
    results: list[str | None] = []
    unpack = unpacker(numba.typeof(arguments))
    write_results = _results_writer(results)

    def entry(packed: int, address: int) -> int:
        write_results(address, dispatcher(*unpack(packed)))
        return 0

    entry.__module__ = dispatcher.__module__
    code = machine_code(to_link(entry, forceinline=True, **COUNT_NO_REFERENCES), 2)
    return code._replace(results=results[-1])


def _results_writer(seen: list[str | None]) -> Any:
    """For kernels: `write(address, result)`. It adds to `seen` what it writes, as `MachineCode.results`."""

    def write(typing_context: Any, address: Any, result: Any) -> Any:
        is_tuple = isinstance(result, types.Tuple | types.UniTuple)
        members = list(result) if is_tuple else [] if result == types.none else [result]
        kinds = "".join(map(_kind_of, members))
        seen.append(None if "?" in kinds else f"({kinds})" if is_tuple else kinds)

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
            base = builder.inttoptr(arguments[0], _WORD.as_pointer())
            values = cgutils.unpack_tuple(builder, arguments[1]) if is_tuple else arguments[1:]
            for index, kind in enumerate("" if "?" in kinds else kinds):
                word = context.cast(builder, values[index], members[index], _WORD_TYPES[kind])
                builder.store(builder.bitcast(word, _WORD), builder.gep(base, [_WORD(index)]))

        return types.none(types.int64, result), generate

    return intrinsic(write)


def _kind_of(number: Any) -> str:
    if isinstance(number, types.Integer):
        return "i" if number.signed else "u"
    if isinstance(number, types.Float):
        return "f"
    return "b" if isinstance(number, types.Boolean) else "?"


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
    if kind.layout == "C":
        strides = [size]
        for extent in reversed(shape[1:]):
            strides.insert(0, builder.mul(strides[0], extent))
    else:
        strides = [next(words) for _ in range(kind.ndim)]
    shape = cgutils.pack_array(builder, shape, _WORD)
    strides = cgutils.pack_array(builder, strides[: kind.ndim], _WORD)
    return populate_array(array, data, shape, strides, size, meminfo=None)._getvalue()


def _call(typing_context: Any, function: Any, data: Any, state: Any, option: Any, scores: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = builder.inttoptr(arguments[0], ir.FunctionType(_WORD, [_WORD] * 4).as_pointer())
        return builder.call(pointer, arguments[1:])

    return types.int64(*[types.int64] * 5), generate


def _writer(kind: Any) -> Any:
    """For kernels: `write(address, index, value)` into an array of this type."""

    def write(typing_context: Any, address: Any, index: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
            base = builder.inttoptr(arguments[0], context.get_value_type(kind).as_pointer())
            builder.store(arguments[2], builder.gep(base, [arguments[1]]))

        return types.none(types.int64, types.int64, kind), generate

    return intrinsic(write)


def _read_word(typing_context: Any, address: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(builder.gep(builder.inttoptr(arguments[0], _WORD.as_pointer()), [arguments[1]]))

    return types.int64(types.int64, types.int64), generate


def _call_back(typing_context: Any, function: Any, argument: Any) -> Any:
    """Calls the C function from int64 to int64 at this address."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = builder.inttoptr(arguments[0], ir.FunctionType(_WORD, [_WORD]).as_pointer())
        return builder.call(pointer, arguments[1:])

    return types.int64(types.int64, types.int64), generate


def _trailing_zeros(typing_context: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return types.int64(types.int64), generate


def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """Asks for `array[index]` to be brought into the processor's cache, and does not wait for it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, value=arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        flag = ir.IntType(32)
        declared = ir.FunctionType(ir.VoidType(), [address.type, flag, flag, flag])
        function = cgutils.get_or_insert_function(builder.module, declared, "llvm.prefetch.p0")
        to_read, every_level, as_data = flag(0), flag(3), flag(1)
        builder.call(function, [address, to_read, every_level, as_data])

    return types.none(array, types.int64), generate


# call(function, data, state, option, address of float64 scores) returns the next state.
call: Any = intrinsic(_call)
call_back: Any = intrinsic(_call_back)
prefetch: Any = intrinsic(_prefetch)
read_word: Any = intrinsic(_read_word)
trailing_zeros: Any = intrinsic(_trailing_zeros)
write_score = _writer(types.float64)
write_word = _writer(types.int64)
