"""Refusing to run with numba switched off. It imports nothing heavy, so that it can be asked first."""

import os

from mtframe.errors import MtframeError


def require_jit() -> None:
    if os.environ.get("NUMBA_DISABLE_JIT", "").strip() not in ("", "0"):
        raise MtframeError(
            "NUMBA_DISABLE_JIT is set, and mtframe cannot run without numba: its search calls features as C "
            "functions. Unset it. To debug a kernel, set NUMBA_BOUNDSCHECK=1; to step through a feature's method, "
            "put breakpoint() in it, which makes it run as Python."
        )
