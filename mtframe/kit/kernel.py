"""`@kernel`: a numba function that releases the GIL and is cached on disk.

numba's own cache does not notice a change in a kernel that another file's kernel calls. So each module's
kernels are cached in a folder named for its source and that of the modules it imports from.
"""

import hashlib
import logging
import re
import sys
import threading
from collections.abc import Callable
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.ccallback import CFunc
from numba.core.registry import CPUDispatcher

from mtframe.kit.cache import cache_folder
from mtframe.kit.quick_cache import QuickCache

Function = TypeVar("Function", bound=Callable[..., Any])

_IMPORT = re.compile(rb"^from ([\w.]+) import", re.MULTILINE)
_config_lock = threading.RLock()


class _CompileNotice(event.Listener):
    """Says once why the first use is slow."""

    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"].__module__.startswith(
            ("mtframe.", "mtframe_plugins.")
        ):
            self.said = True
            logging.getLogger(__name__).info(
                "Compiling kernels. This happens once; they are kept for next time."
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())


@cache
def source_digest(module_name: str) -> str:
    """Covers the module and what it imports with `from … import` from its own package or the kit."""
    digests: dict[str, bytes] = {}
    waiting = [module_name]
    while waiting:
        if (name := waiting.pop()) not in digests:
            digests[name], imports = _read_module(name)
            waiting += imports
    return hashlib.sha256(b"".join(digests.values())).hexdigest()[:16]


@cache
def _read_module(name: str) -> tuple[bytes, list[str]]:
    module = sys.modules.get(name)
    path, package = getattr(module, "__file__", None), getattr(module, "__package__", None) or ""
    source = Path(path).read_bytes() if path and Path(path).is_file() else b""
    followed = (".", "mtframe.kit.", "mtframe.formats.", package + ".")
    imports = [each for each in map(bytes.decode, _IMPORT.findall(source)) if each.startswith(followed)]
    return hashlib.sha256(source).digest(), [resolve_name(each, package) for each in imports]


def _cached(compiled: Any, function: Any, digest: str) -> Any:
    """Has numba's object for this function keep its code in the folder for `digest`."""
    checked = "-checked" if numba.config.BOUNDSCHECK else ""
    with _config_lock:
        previous = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(cache_folder() / "kernels" / numba.__version__ / (digest + checked))
        try:
            compiled._cache = QuickCache(function)
        finally:
            numba.config.CACHE_DIR = previous
    return compiled


def c_function(function: Any, signature: Any, digest: str) -> Any:
    """`numba.cfunc`, cached in the folder for `digest`."""
    compiled = _cached(CFunc(function, (signature.args, signature.return_type), {}, {}), function, digest)
    compiled.compile()
    return compiled


def _jit(function: Function, cache: bool = False, **options: Any) -> Function:
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    return cast(
        Function, _cached(compiled, function, source_digest(function.__module__)) if cache else compiled
    )


def kernel(function: Function) -> Function:
    """For a function that is called from Python or allocates arrays. It checks no bounds."""
    return _jit(function, cache=True)


def lean_kernel(function: Function) -> Function:
    """For a function that is called from Python and allocates nothing, so counts no references."""
    return _jit(function, cache=True, _nrt=False)


def vector_sum(function: Function) -> Function:
    """`inner`, and free to add floats in any order, so that sums use vector instructions. All must be finite."""
    fast = {"reassoc", "nsz", "nnan", "contract"}
    return _jit(function, forceinline=True, _nrt=False, no_cpython_wrapper=True, fastmath=fast)


def inner(function: Function) -> Function:
    """For a function that only kernels call, and that neither allocates nor returns arrays.

    It is inlined and counts no references, so passing it named tuples of arrays costs nothing.
    A call from Python compiles a copy, which is not cached.
    """
    compiled: Any = _jit(function, forceinline=True, _nrt=False, no_cpython_wrapper=True)
    compiled.__class__ = _Inner
    return cast(Function, compiled)


class _Inner(CPUDispatcher):
    """Compiled without an entry for Python, which saves time. numba would call the missing one and crash."""

    def __call__(self, *arguments: Any) -> Any:
        return _with_entry(self.py_func)(*arguments)


@cache
def _with_entry(function: Any) -> Any:
    return _jit(function)
