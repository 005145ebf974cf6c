"""`@kernel`: a numba function that releases the GIL and is cached on disk.

numba's own cache does not notice a change in a kernel that another file's kernel calls. So a kernel is cached
under the digest of its module and of all the modules that this one imports.
"""

import logging
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba

from mtframe.native import numba_internals as internals
from mtframe.native.jit_setting import require_jit
from mtframe.native.kernel_cache import KernelFiles
from mtframe.native.sources import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])

_INLINED = {"forceinline": True, "no_cpython_wrapper": True, **internals.COUNT_NO_REFERENCES}


def kernel(function: Function) -> Function:
    """For a function that is called from Python or allocates arrays. It checks no bounds."""
    return _cached(function)


def lean_kernel(function: Function) -> Function:
    """For a function that is called from Python and allocates nothing, so counts no references."""
    return _cached(function, **internals.COUNT_NO_REFERENCES)


def inner(function: Function) -> Function:
    """For a function that only kernels call, and that neither allocates nor returns arrays.

    It is inlined and counts no references, so passing it named tuples of arrays costs nothing.
    A call from Python compiles a copy, which is not cached.
    """
    return cast(Function, internals.called_through(_jit(function, **_INLINED), _with_entry))


def vector_sum(function: Function) -> Function:
    """`inner`, and free to add floats in any order, so that sums use vector instructions. All must be finite."""
    return cast(Function, _jit(function, fastmath={"reassoc", "nsz", "nnan", "contract"}, **_INLINED))


def c_function(function: Any, signature: Any, digest: str) -> Any:
    """`numba.cfunc`, cached under `digest`."""
    return internals.cached_c_function(function, signature, KernelFiles(function, digest))


def _jit(function: Any, **options: Any) -> Any:
    require_jit()
    return numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)


def _cached(function: Function, **options: Any) -> Function:
    compiled = _jit(function, **options)
    # Without a file, as in a notebook, nothing would tell one version of the function from the next.
    if digest := source_digest(function.__module__):
        internals.cached_in(compiled, KernelFiles(function, digest))
    return cast(Function, compiled)


@cache
def _with_entry(function: Any) -> Any:
    return _jit(function)


@cache
def _say_once_why_it_is_slow() -> None:
    logging.getLogger(__name__).info("Compiling kernels. This happens once; they are kept for next time.")


def _compiling(module: str) -> None:
    if module.startswith(("mtframe.", "mtframe_plugins.")):
        _say_once_why_it_is_slow()


internals.on_compile(_compiling)
