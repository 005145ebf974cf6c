"""`@kernel`: a numba function that releases the GIL and is cached on disk.

numba's own cache does not notice a change in a kernel that another file's kernel calls. So a kernel is cached
under the digest of its module and of all the modules that this one imports.

Importing numba takes longer than all else that a command does before its first line. So nothing here imports it
until something must be compiled, and a kernel that allocates nothing is called as a plain C function.
"""

import logging
from collections.abc import Callable
from functools import cache, cached_property, partial, update_wrapper
from importlib import import_module
from inspect import signature
from types import ModuleType
from typing import Any, TypeVar, cast

import numpy as np

from mtframe.native.jit_setting import require_jit
from mtframe.native.kernel_cache import KernelFiles
from mtframe.native.machine_code import DirectCall, MachineCode, cached_function
from mtframe.native.pointers import NotPackableError, flatten
from mtframe.native.sources import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])

_ANY_ORDER = {"reassoc", "nsz", "nnan", "contract"}


def kernel(function: Function) -> Function:
    """For a function that allocates arrays. It checks no bounds. Its first call imports numba."""
    return cast(Function, _Kernel(function))


def lean_kernel(function: Function) -> Function:
    """For a function that is called from Python and allocates nothing, so counts no references."""
    return cast(Function, _LeanKernel(function))


def inner(function: Function) -> Function:
    """For a function that other kernels call, and that neither allocates nor returns arrays.

    It is inlined and counts no references, so passing it named tuples of arrays costs nothing.
    """
    return cast(Function, _LeanKernel(function, forceinline=True))


def vector_sum(function: Function) -> Function:
    """`inner`, and free to add floats in any order, so that sums use vector instructions. All must be finite."""
    return cast(Function, _LeanKernel(function, forceinline=True, fastmath=_ANY_ORDER))


def c_function(function: Any, signature: Any, digest: str) -> Any:
    """`numba.cfunc`, cached under `digest`."""
    return compiler().cached_c_function(function, signature, KernelFiles(function, digest))


@cache
def compiler() -> Any:
    """The module that drives numba."""
    from mtframe.native import numba_internals

    numba_internals.on_compile(_compiling)
    return numba_internals


class _ImportedOnUse(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(import_module(self.__name__), name)


# For kernels, which read its names only while they are compiled.
intrinsics: Any = _ImportedOnUse("mtframe.native.intrinsics")


class _Kernel:
    """Stands in for numba's dispatcher, which is made when first needed."""

    def __init__(self, function: Any, **options: Any) -> None:
        require_jit()
        update_wrapper(self, function)
        self.py_func = function
        self._options = options
        self._digest = source_digest(function.__module__)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self._for_python(*arguments, **named)

    def __getattr__(self, name: str) -> Any:
        """So numba takes it for a dispatcher, when it compiles a caller."""
        if name.startswith("__") or hasattr(type(self), name):
            raise AttributeError(name)
        return getattr(self._for_kernels, name)

    def __reduce__(self) -> str:
        return str(self.py_func.__qualname__)

    def __repr__(self) -> str:
        return f"<kernel {self._files.identity}>"

    @cached_property
    def _files(self) -> KernelFiles:
        return KernelFiles(self.py_func, self._digest)

    @cached_property
    def _for_python(self) -> Any:
        return compiler().cached_in(compiler().jit(self.py_func, **self._options), self._files)

    @cached_property
    def _for_kernels(self) -> Any:
        return self._for_python


class _LeanKernel(_Kernel):
    """Numbers, arrays and tuples of those go straight to the machine code. numba passes anything else."""

    def __init__(self, function: Any, **options: Any) -> None:
        super().__init__(function, **options)
        self._calls: dict[tuple[Any, ...], DirectCall | None] = {}

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if named:
            bound = signature(self.py_func).bind(*arguments, **named)
            bound.apply_defaults()
            arguments = bound.args
        try:
            layout, numbers = flatten(arguments)
        except NotPackableError:
            return self._for_python(*arguments)
        if layout not in self._calls:
            function = cached_function(self._files, _spelt(layout), partial(self._compile, arguments))
            self._calls[layout] = DirectCall(function, numbers) if function.returns_numbers else None
        call = self._calls[layout]
        return call(numbers) if call else self._for_python(*arguments)

    def _compile(self, arguments: tuple[Any, ...]) -> MachineCode:
        return cast(MachineCode, intrinsics.kernel_code(self._for_kernels, arguments))

    @cached_property
    def _for_kernels(self) -> Any:
        options = compiler().COUNT_NO_REFERENCES | self._options
        # Our own never count from an array's end, and their tests hold them to that.
        return compiler().to_link(self.py_func, negative_indices=not _is_ours(self.__module__), **options)


def _spelt(layout: tuple[Any, ...]) -> str:
    """The same in every process, for equal layouts."""
    return " ".join(map(_spelt_part, layout))


def _spelt_part(part: Any) -> str:
    # A record type's own text changes when its array is saved and loaded. A class's leaves out its fields.
    if isinstance(part, np.dtype):
        return repr(part.descr)
    return f"{part!r}{getattr(part, '_fields', '')}"


@cache
def _say_once_why_it_is_slow() -> None:
    logging.getLogger(__name__).info("Compiling kernels that this needs. They are kept for next time.")


def _compiling(module: str) -> None:
    if _is_ours(module):
        _say_once_why_it_is_slow()


def _is_ours(module: str) -> bool:
    return module.startswith(("mtframe.", "mtframe_plugins."))
