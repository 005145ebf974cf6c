"""What a method reads besides its arguments: attributes, globals, and the functions that it calls."""

import hashlib
import marshal
import types
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from mtframe.native.sources import source_digest


def names_in(code: types.CodeType) -> Iterator[str]:
    """Of globals and attributes alike."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from names_in(constant)


def globals_read(function: Any) -> dict[str, Any]:
    """With `module.name` for what it may read from a module. A library's functions are left out."""
    names = list(names_in(function.__code__))
    scope = function.__globals__
    read = {name: scope[name] for name in names if name in scope}
    for name, module in list(read.items()):
        if isinstance(module, types.ModuleType):
            members = {each: vars(module)[each] for each in names if each in vars(module)}
            read |= {
                f"{name}.{each}": member
                for each, member in members.items()
                if not callable(member) or _is_compiled(member)
            }
    return read


def is_helper(value: Any, function: Any) -> bool:
    """Whether it is a plain function of the same file or package, and so is compiled with its caller."""
    return isinstance(value, types.FunctionType) and _package(value) == _package(function)


def with_helpers(methods: Iterable[Any]) -> list[Any]:
    functions = list(methods)
    for function in functions:
        called = globals_read(function).values()
        functions += [each for each in called if is_helper(each, function) and each not in functions]
    return functions


def fingerprint(value: Any, seen: set[int]) -> Any:
    """Everything that numba would freeze into the code: bytecode, constants and the globals that it reads."""
    function = value.py_func if _is_compiled(value) else value
    if isinstance(function, types.FunctionType):
        if id(function) in seen:
            return function.__name__
        seen.add(id(function))
        if _package(function) == "mtframe":
            return source_digest(function.__module__), function.__qualname__
        cells = tuple(cell.cell_contents for cell in function.__closure__ or ())
        read = {name: fingerprint(each, seen) for name, each in globals_read(function).items()}
        code = marshal.dumps(function.__code__.replace(co_filename="", co_firstlineno=1), 2)
        return code, fingerprint((function.__defaults__, cells), seen), read
    if isinstance(value, np.ndarray):
        return value.dtype.descr, value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, tuple):
        return getattr(value, "_fields", None), [fingerprint(member, seen) for member in value]
    if isinstance(value, int | float | str | bytes | np.generic | None):
        return value
    if isinstance(value, types.ModuleType | types.BuiltinFunctionType | np.ufunc):
        return value.__name__
    if isinstance(value, type):  # of named tuples, or an enum
        return value.__name__, getattr(value, "_fields", None), repr(getattr(value, "__members__", None))
    return type(value).__name__


def _is_compiled(value: Any) -> bool:
    """A kernel, or any function that numba compiles."""
    return callable(value) and isinstance(getattr(value, "py_func", None), types.FunctionType)


def _package(function: Any) -> str:
    return (function.__module__ or "").partition(".")[0]
