"""Decorators that compile a function with numba, release the GIL, and keep the machine code on disk."""

from mtframe.native.kernel import Function, c_function, inner, kernel, lean_kernel, vector_sum
from mtframe.native.sources import source_digest

__all__ = ["Function", "c_function", "inner", "kernel", "lean_kernel", "source_digest", "vector_sum"]
