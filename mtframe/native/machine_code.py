"""Compiled C functions from int64s to an int64, which are loaded and called without numba.

A kernel's function takes the address of its packed arguments and the address for its results. It returns 0, or
the address of what it raised.
"""

import ctypes
import json
import os
import struct
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mtframe.native.kernel_cache import KernelFiles

_KERNEL = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_char_p, ctypes.c_void_p)
# For `struct`: a number takes one word, whatever its type.
_WORD_FORMATS = {"i": "q", "u": "Q", "f": "d", "b": "?7x"}


class MachineCode(NamedTuple):
    object_file: bytes
    symbol: str
    imports: Sequence[str]  # the symbols that it needs from the process
    # Of a kernel: numpy's letter for the kind of each number, in brackets for a tuple. None: not just numbers.
    results: str | None = ""
    # Where it lies in this process, if it holds addresses and so is of no use to another.
    address: int | None = None

    def to_bytes(self) -> bytes:
        return json.dumps([self.symbol, self.imports, self.results]).encode() + b"\n" + self.object_file

    @staticmethod
    def from_bytes(content: bytes) -> "MachineCode":
        header, _, object_file = content.partition(b"\n")
        return MachineCode(object_file, *json.loads(header))


class CFunction(NamedTuple):
    address: int
    results: str | None
    engine: Any = None  # owns the memory at `address`

    @property
    def returns_numbers(self) -> bool:
        return self.results is not None


def cached_function(files: KernelFiles, arguments: str, compile_: Callable[[], MachineCode]) -> CFunction:
    """`arguments` tells apart the versions of one function."""
    key = f"C({arguments})"
    with files.filling(key):
        if content := files.read(key):
            return _loaded(MachineCode.from_bytes(content))
        code = compile_()
        if code.address:
            return CFunction(code.address, code.results)
        files.write(key, code.to_bytes())
    return _loaded(code)


def _loaded(code: MachineCode) -> CFunction:
    """Each into an engine of its own, so that no function is mistaken for another of the same name."""
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    # On Windows even the C library's mathematics comes through numba.
    if os.name != "posix" or not all(map(llvm.address_of_symbol, code.imports)):
        from mtframe.native.numba_internals import define_symbols

        define_symbols(code.imports)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code.object_file))
    engine.finalize_object()
    return CFunction(engine.get_function_address(code.symbol), code.results, engine)


class DirectCall:
    """Calls a kernel with the numbers that `flatten` gives, and releases the GIL meanwhile."""

    def __init__(self, function: CFunction, example: Sequence[Any]) -> None:
        assert function.results is not None
        self._function = function
        self._call = _KERNEL(function.address)
        self._arguments = _words(np.asarray(number).dtype.kind for number in example)
        self._results = _words(function.results.strip("()"))
        self._returns_tuple = function.results.startswith("(")
        self._buffer = ctypes.c_char * self._results.size

    def __call__(self, numbers: Sequence[Any]) -> Any:
        buffer = self._buffer()
        if raised := self._call(self._arguments.pack(*numbers), buffer):
            from mtframe.native.numba_internals import exception_at

            raise exception_at(raised)
        results = self._results.unpack(buffer)
        if self._returns_tuple:
            return results
        return results[0] if results else None


def _words(kinds: Any) -> struct.Struct:
    return struct.Struct("=" + "".join(_WORD_FORMATS[kind] for kind in kinds))
