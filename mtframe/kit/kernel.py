"""Decorators that compile a function with numba, release the GIL, and keep the machine code on disk.

A kernel may call `intrinsics.trailing_zeros(bits)` and `intrinsics.prefetch(array, index)`.
"""

from mtframe.native.kernel import Function, c_function, inner, intrinsics, kernel, lean_kernel, vector_sum
from mtframe.native.sources import source_digest

__all__ = [
    "Function",
    "c_function",
    "inner",
    "intrinsics",
    "kernel",
    "lean_kernel",
    "source_digest",
    "vector_sum",
]
