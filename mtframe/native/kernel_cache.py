"""Machine code on disk: one file for each function and set of argument types.

A file's name covers all that its code depends on, and no path, so every install of one release shares it. It
starts with a checksum: a damaged one is compiled again.
"""

import hashlib
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba

from mtframe.native.cache_folder import cache_folder
from mtframe.native.numba_internals import processor

log = logging.getLogger(__name__)

_CHECKSUM_BYTES = hashlib.sha256().digest_size


@cache
def kernel_folder() -> Path:
    """For this compiler on this processor."""
    tools = (llvmlite.__version__, sys.implementation.cache_tag, numba.config.BOUNDSCHECK, processor())
    return cache_folder() / "kernels" / f"{numba.__version__}-{_short_hash(repr(tools))}"


class KernelFiles:
    """Of one function. `digest` stands for its source and for all that it calls."""

    def __init__(self, function: Any, digest: str) -> None:
        self._name = function.__name__[:40]
        self._identity = (
            function.__module__,
            function.__qualname__,
            function.__code__.co_firstlineno,
            digest,
        )
        self._enclosed = [cell.cell_contents for cell in function.__closure__ or ()]

    def read(self, arguments: str) -> bytes | None:
        path = self._path(arguments)
        try:
            content = path.read_bytes()
        except OSError:
            return None
        checksum = content[:_CHECKSUM_BYTES]
        code = content[_CHECKSUM_BYTES:]
        if checksum != hashlib.sha256(code).digest():
            log.info("%s is damaged, so that kernel is compiled again.", path)
            return None
        return code

    def write(self, arguments: str, code: bytes) -> None:
        """On a full disk the kernel still runs, and is compiled again next time."""
        path = self._path(arguments)
        partial = path.with_suffix(f".{os.getpid()}.partial")
        try:
            partial.write_bytes(hashlib.sha256(code).digest() + code)
            partial.replace(path)
        except OSError:
            with suppress(OSError):
                partial.unlink()

    @contextmanager
    def filling(self, arguments: str) -> Iterator[None]:
        """Of several processes that lack a kernel, one compiles it and the others wait for the file."""
        path = self._path(arguments)
        with ExitStack() as stack:
            if not path.exists():
                import filelock

                with suppress(OSError):
                    path.parent.mkdir(parents=True, exist_ok=True)
                    stack.enter_context(filelock.FileLock(path.with_suffix(".lock"), is_singleton=True))
            yield

    def _path(self, arguments: str) -> Path:
        key = _short_hash(repr((self._identity, self._enclosed, arguments)))
        return kernel_folder() / f"{self._name}-{key}.code"


def _short_hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:20]
