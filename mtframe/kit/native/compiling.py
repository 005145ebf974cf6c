"""Compiling a feature's methods, once for each version of their code, or saying why that cannot be done."""

import hashlib
import marshal
import re
import types
import warnings
from collections import namedtuple
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any

import numba
import numpy as np

from mtframe.kit.cache import cache_folder
from mtframe.kit.kernel import cached_under, source_digest
from mtframe.kit.native.entry import OptionArrays, entry, namespace
from mtframe.kit.native.pointers import packable

_SIGNATURE = numba.int64(numba.int64, numba.int64, numba.int64, numba.int64)
_compiled: dict[str, Any] = {}


class NotCompilableError(Exception):
    """The message completes "it runs as Python because"."""


def readable_attributes(feature: Any, methods: list[Any], extra: Mapping[str, Any]) -> tuple[Any, ...]:
    """What stands for `self`: a named tuple of the packable attributes that the methods mention."""
    values = {}
    for name in sorted({name for method in methods for name in _names(method.__code__)}):
        value = extra[name] if name in extra else getattr(feature, name, None)
        if packable(value):
            values[name] = value
    return _attributes_class(tuple(values))(*values.values())


def compile_feature(
    feature: Any, method: Any, finish: Any, stateful: bool, values: tuple[tuple[Any, ...], OptionArrays]
) -> int:
    """The address of the feature's C function, for data of the same types as `values`."""
    value_type, width = numba.typeof(values), len(feature.score_names)
    seen: set[int] = set()
    facts = [
        source_digest(__name__),
        width,
        stateful,
        _layout(values),
        _code(method, seen),
        _code(finish, seen),
    ]
    digest = hashlib.sha256(repr(facts).encode()).hexdigest()[:16]
    if digest in _compiled:
        return int(_compiled[digest].address)
    refusal = cache_folder() / "kernels" / f"{numba.__version__}-{digest}.refused"
    if refusal.is_file():
        raise NotCompilableError(refusal.read_text("utf-8"))
    jitted: dict[Any, Any] = {}
    scope = namespace(
        value_type, width, _jit(method, digest, jitted), finish and _jit(finish, digest, jitted), stateful
    )
    try:
        with cached_under(digest), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            _compiled[digest] = numba.cfunc(_SIGNATURE, cache=True)(_copy(entry, scope, digest))
    except (OSError, MemoryError):
        raise
    except Exception as error:
        reason = _reason(error, feature)
        refusal.parent.mkdir(parents=True, exist_ok=True)
        refusal.write_text(reason, "utf-8")
        raise NotCompilableError(reason) from None
    return int(_compiled[digest].address)


@cache
def _attributes_class(names: tuple[str, ...]) -> Any:
    return namedtuple("Attributes", names, rename=True)


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)


def _globals_read(function: Any) -> dict[str, Any]:
    return {
        name: function.__globals__[name] for name in _names(function.__code__) if name in function.__globals__
    }


def _is_helper(value: Any, function: Any) -> bool:
    return isinstance(value, types.FunctionType) and value.__module__ == function.__module__


def _copy(function: Any, scope: dict[str, Any], digest: str) -> Any:
    copy = types.FunctionType(
        function.__code__, scope, function.__name__, function.__defaults__, function.__closure__
    )
    # Cached code is linked by name, so two features' functions must never share one.
    copy.__qualname__ = f"{function.__name__}_{digest}"
    return copy


def _jit(function: Any, digest: str, jitted: dict[Any, Any]) -> Callable[..., Any]:
    """With the plain functions of its module that it calls. Indices are checked, as they are in Python."""
    if function not in jitted:
        scope = dict(function.__globals__)
        jitted[function] = numba.njit(boundscheck=True, forceinline=True, no_cpython_wrapper=True)(
            _copy(function, scope, digest)
        )
        for name, value in _globals_read(function).items():
            if _is_helper(value, function):
                scope[name] = _jit(value, digest, jitted)
    return jitted[function]


def _layout(value: Any) -> Any:
    if isinstance(value, tuple):
        return getattr(value, "_fields", None), [_layout(member) for member in value]
    return (value.dtype.descr, value.ndim) if isinstance(value, np.ndarray) else type(value).__name__


def _code(value: Any, seen: set[int]) -> Any:
    """Everything that numba would freeze into the code: bytecode, constants and the globals that it reads."""
    function = getattr(value, "py_func", value)
    if isinstance(function, types.FunctionType):
        if id(function) in seen:
            return function.__name__
        seen.add(id(function))
        cells = [_code(cell.cell_contents, seen) for cell in function.__closure__ or ()]
        read = _globals_read(function) if function is value else {}
        own = {name: _code(each, seen) for name, each in read.items()}
        code = marshal.dumps(function.__code__.replace(co_filename=""), 2)
        return source_digest(function.__module__), code, function.__defaults__, cells, own
    if isinstance(value, np.ndarray):
        return value.dtype.descr, value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, tuple):
        return [_code(member, seen) for member in value]
    return value if isinstance(value, int | float | str | bytes | np.generic | None) else type(value).__name__


def _reason(error: Exception, feature: Any) -> str:
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    if unknown := re.search(r"Unknown attribute '(\w+)' of type (CompiledPhrase|Attributes)", text):
        name = unknown[1]
        if unknown[2] == "CompiledPhrase":
            return f"it reads phrase.{name}, and only ids and numbers can be compiled"
        return (
            f"it reads self.{name}, a {type(getattr(feature, name, None)).__name__}, not a number or an array"
        )
    if "_as_state" in text:
        return "its state is not an int"
    lines = [line.strip() for line in text.splitlines() if line.strip() and "Failed in" not in line]
    return f"numba says: {lines[0][:200] if lines else type(error).__name__}"
