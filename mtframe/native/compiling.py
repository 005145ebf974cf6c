"""Compiling a feature's methods, once for each version of their code, or saying why that cannot be done."""

import hashlib
import re
import types
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from mtframe.native.kernel import compiler
from mtframe.native.kernel_cache import KernelFiles
from mtframe.native.machine_code import CFunction, MachineCode, cached_function
from mtframe.native.pointers import packable
from mtframe.native.reading import fingerprint, globals_read, is_helper
from mtframe.native.sources import source_digest
from mtframe.values.ragged import Array, Ragged

# The words before the packed values in a compiled feature's data; see `entry`.
FAULT_WORDS = 3
_compiled: dict[str, CFunction] = {}


class OptionArrays(NamedTuple):
    target_ids: Ragged
    source_ids: Ragged
    links: Ragged
    sentence: Array
    start: Array
    end: Array


class NotCompilableError(Exception):
    """The message completes "it runs as Python because"."""


def readable_attributes(feature: Any, names: Iterable[str]) -> tuple[Any, ...]:
    """What stands for `self`: a named tuple of the packable attributes among these."""
    values = {name: value for name in names if packable(value := getattr(feature, name, None))}
    return _attributes_class(tuple(values))(values.values())


def layout(value: Any) -> Any:
    """Values of equal layouts have the same type in numba."""
    if isinstance(value, tuple):
        return getattr(value, "_fields", None), *map(layout, value)
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.writeable
    return type(value).__name__


def compile_feature(
    feature: Any, method: Any, finish: Any, stateful: bool, values: tuple[tuple[Any, ...], OptionArrays]
) -> int:
    """The address of the feature's C function, for data of the same layout as `values`."""
    width = len(feature.score_names)
    facts = [source_digest(__name__), width, stateful, layout(values), fingerprint((method, finish), set())]
    digest = hashlib.sha256(repr(facts).encode()).hexdigest()[:16]
    if digest not in _compiled:
        compile_ = partial(_compile, method, finish, stateful, width, values, digest)
        _compiled[digest] = _unless_refused(feature, method, digest, compile_)
    return _compiled[digest].address


def _unless_refused(feature: Any, method: Any, digest: str, compile_: Callable[[], MachineCode]) -> CFunction:
    """A refusal is cached like machine code, since it takes numba as long to find."""
    files = KernelFiles(_compile, digest)
    # A refusal names a line, so it lasts only while the method stays in its place.
    refusal_key = f"refused at line {method.__code__.co_firstlineno}"
    if refusal := files.read(refusal_key):
        raise NotCompilableError(_reason(refusal.decode(), feature))
    try:
        return cached_function(files, "", compile_)
    except (OSError, MemoryError):
        raise
    except Exception as error:
        complaint = re.sub(r"\x1b\[[\d;]*m", "", str(error)) or type(error).__name__
        # Only numba's own verdict is kept: any other error may be gone next time.
        if type(error).__module__.startswith("numba."):
            files.write(refusal_key, complaint.encode(errors="replace"))
        raise NotCompilableError(_reason(complaint, feature)) from None


def _compile(method: Any, finish: Any, stateful: bool, width: int, values: Any, digest: str) -> MachineCode:
    import numba

    from mtframe.native.entry import entry, namespace, score_option
    from mtframe.native.numba_internals import machine_code

    jitted: dict[Any, Any] = {}
    scoring = _jit(method, digest, jitted)
    finishing = finish and _jit(finish, digest, jitted)
    scope = namespace(numba.typeof(values), width, scoring, finishing, stateful)
    own_copy = _copy(score_option, scope, digest)
    scope["score_option"] = compiler().to_link(own_copy, negative_indices=False, forceinline=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return machine_code(compiler().to_link(_copy(entry, scope, digest), forceinline=True), 4)


@cache
def _attributes_class(names: tuple[str, ...]) -> type[tuple[Any, ...]]:
    # As much of a named tuple as numba asks for. A real one would refuse names like `_table`.
    return type("Attributes", (tuple,), {"_fields": names, "_asdict": None})


def _copy(function: Any, scope: Mapping[str, Any], digest: str) -> Any:
    copy = types.FunctionType(
        function.__code__, dict(scope), function.__name__, function.__defaults__, function.__closure__
    )
    # Cached code is linked by name, so two features' functions must never share one.
    copy.__qualname__ = f"{function.__name__}_{digest}"
    return copy


def _jit(function: Any, digest: str, jitted: dict[Any, Any]) -> Callable[..., Any]:
    """With the plain functions of its package that it calls. Indices and divisors are checked, as in Python."""
    if function not in jitted:
        copy = _copy(function, function.__globals__, f"{len(jitted)}_{digest}")
        jitted[function] = compiler().to_link(copy, boundscheck=True, forceinline=True, error_model="python")
        for name, value in globals_read(function).items():
            if is_helper(value, function):
                copy.__globals__[name] = _jit(value, digest, jitted)
    return jitted[function]


def _reason(complaint: str, feature: Any) -> str:
    """numba's complaint, in the author's terms."""
    if unknown := re.search(r"Unknown attribute '(\w+)' of type (CompiledPhrase|Attributes)", complaint):
        if unknown[2] == "CompiledPhrase":
            return f"it reads phrase.{unknown[1]}, and only ids and numbers can be compiled"
        return _unreadable(unknown[1], feature)
    if written := re.search(r"Cannot resolve setattr: \(Attributes.*\)\.(\w+) =", complaint):
        return f"it sets self.{written[1]}"
    if unknown := re.search(r"Untyped global name '(\w+)'", complaint):
        return f"it uses {unknown[1]}, which numba cannot compile"
    if unknown := re.search(r"Unknown attribute '(\w+)' of type Module\(<module '([\w.]+)'", complaint):
        return (
            f"it uses {unknown[2]}.{unknown[1]}. A function of your own is compiled if imported by its name"
        )
    if "yield in a closure" in complaint:
        return "it has a generator expression. A loop would be compiled"
    if "_as_state" in complaint:
        return "its state is not an int"
    if re.search(r"Function\(<function (store|store_final)\b", complaint):
        return "what it returns is not always a number, or a tuple of numbers"
    lines = [line.strip() for line in complaint.splitlines() if line.strip() and "Failed in" not in line]
    place = re.search(r'File ".*", line (\d+)', complaint)
    return (
        f"numba says: {lines[0][:200].rstrip('.:') if lines else ''}{f' (line {place[1]})' if place else ''}"
    )


def _unreadable(name: str, feature: Any) -> str:
    if not hasattr(feature, name):
        return f"it reads self.{name}, which is not set"
    value = getattr(feature, name)
    if isinstance(value, types.MethodType | types.FunctionType):
        return f"it calls self.{name}. A plain function, called as {name}(self, ...), would be compiled"
    if isinstance(value, np.ndarray):
        if value.flags.c_contiguous:
            return f"it reads self.{name}, an array of {value.dtype}, not of numbers"
        return f"it reads self.{name}, an array that is not contiguous. Keep a copy of it"
    return f"it reads self.{name}, a {type(value).__name__}, and only numbers and arrays can be compiled"
