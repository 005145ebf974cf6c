"""All that mtframe takes from numba's private parts. A new numba can break only this module."""

import pickle
from collections.abc import Callable
from contextlib import AbstractContextManager
from importlib import import_module
from typing import Any, Protocol

import numba
from numba.core import cgutils, event, serialize
from numba.core.ccallback import CFunc
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.imputils import impl_ret_borrowed
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.runtime import rtsys
from numba.core.sigutils import normalize_signature

__all__ = ["CPUDispatcher", "cgutils", "impl_ret_borrowed"]

# Options of `numba.njit`.
COUNT_NO_REFERENCES = {"_nrt": False}


class CodeFiles(Protocol):
    """Where one function's machine code is kept, by a text that describes its arguments."""

    def read(self, arguments: str) -> bytes | None: ...

    def write(self, arguments: str, code: bytes) -> None: ...

    def filling(self, arguments: str) -> AbstractContextManager[None]: ...


def processor() -> tuple[str, str, str]:
    """The platform, the CPU's name and its features: all that the machine code depends on."""
    return cpu_target.target_context.codegen().magic_tuple()


def on_compile(listener: Callable[[str], None]) -> None:
    """Calls it with a function's module whenever numba starts to compile one."""

    class Listener(event.Listener):
        def on_start(self, started: Any) -> None:
            listener(started.data["dispatcher"].__module__)

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Listener())


def cached_in(dispatcher: Any, files: CodeFiles) -> Any:
    dispatcher.__class__ = _CachedDispatcher
    dispatcher._cache = _Cache(files)
    return dispatcher


def cached_c_function(function: Any, signature: Any, files: CodeFiles) -> Any:
    compiled: Any = CFunc(function, (signature.args, signature.return_type), {}, {})
    compiled._cache = _Cache(files)
    with global_compiler_lock, files.filling(_arguments(signature)):
        compiled.compile()
    return compiled


def called_through(dispatcher: Any, entry: Callable[[Any], Any]) -> Any:
    """For a function compiled without an entry for Python. numba would call the missing one and crash."""
    dispatcher.__class__ = _InlinedDispatcher
    dispatcher.entry = entry
    return dispatcher


class _InlinedDispatcher(CPUDispatcher):
    def __call__(self, *arguments: Any) -> Any:
        return self.entry(self.py_func)(*arguments)


class _CachedDispatcher(CPUDispatcher):
    def compile(self, sig: Any) -> Any:
        # numba's lock comes first everywhere, so that threads cannot wait for each other.
        with global_compiler_lock, self._cache.files.filling(_arguments(sig)):
            return super().compile(sig)


class _Cache:
    """What a dispatcher asks of its cache.

    numba's own readies the compiler before each load, which imports scipy.linalg and takes half of our start-up.
    """

    cache_path = None

    def __init__(self, files: CodeFiles) -> None:
        self.files = files

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        code = self.files.read(_arguments(sig))
        if code is None:
            return None
        # These two define the symbols that cached code links to: reference counting, and the secret of `hash`.
        rtsys.initialize(target_context)
        import_module("numba.cpython.hashing")
        try:
            parts = pickle.loads(code)
        except (ImportError, AttributeError):
            return None  # it was compiled for a class that is gone
        result = CompileResult._rebuild(target_context, *parts)
        # Two classes of named tuples may look the same and still be different types.
        return result if tuple(result.signature.args) == tuple(normalize_signature(sig)[0]) else None

    def save_overload(self, sig: Any, result: Any) -> None:
        holds_addresses = result.library.has_dynamic_globals or result.lifted
        if not holds_addresses:
            self.files.write(_arguments(sig), serialize.dumps(result._reduce()))

    def flush(self) -> None:
        pass


def _arguments(signature: Any) -> str:
    return ", ".join(map(_type_name, normalize_signature(signature)[0]))


def _type_name(kind: Any) -> str:
    """numba's own name for a named tuple leaves out its module and its fields."""
    if not isinstance(kind, numba.types.BaseTuple):
        return str(kind)
    members = ", ".join(map(_type_name, kind.types))
    cls = getattr(kind, "instance_class", tuple)
    return f"{cls.__module__}.{cls.__name__}{getattr(kind, 'fields', '')}({members})"
