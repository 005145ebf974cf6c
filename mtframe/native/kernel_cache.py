"""Machine code on disk: one file for each function and set of argument types.

A file's name covers all that its code depends on, and no path, so every install of one release shares it. It
starts with a checksum: a damaged one is compiled again.
"""

import hashlib
import logging
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from mtframe.native.cache_folder import cache_folder, named_folder

log = logging.getLogger(__name__)

_CHECKSUM_BYTES = hashlib.sha256().digest_size
# numba's settings that change its machine code.
_SETTINGS = ("NUMBA_BOUNDSCHECK", "NUMBA_OPT", "NUMBA_ENABLE_AVX", "NUMBA_DEBUGINFO")


def processor() -> tuple[str, str, str]:
    """The platform, and the name and features of the CPU that numba compiles for."""
    import llvmlite.binding as llvm

    name = os.environ.get("NUMBA_CPU_NAME") or llvm.get_host_cpu_name()
    features = os.environ.get("NUMBA_CPU_FEATURES")
    if features is None:
        features = ""
        # LLVM cannot tell them on every platform. The name then stands for them.
        with suppress(RuntimeError):
            features = "" if name.lower() == "generic" else llvm.get_host_cpu_features().flatten()
    return llvm.get_process_triple(), name, features


@cache
def kernel_folder() -> Path:
    """Within a cache folder: for this compiler, this package's way of driving it, and this processor."""
    import llvmlite

    driver = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
    settings = [os.environ.get(name) for name in _SETTINGS]
    tools = (llvmlite.__version__, sys.implementation.cache_tag, settings, processor())
    key = _short_hash(repr((tools, hashlib.sha256(b"".join(driver)).hexdigest())))
    return Path("kernels", f"{version('numba')}-{key}")


class KernelFiles:
    """Of one function. `digest` stands for its source and for all that it calls.

    A function without a file, as in a notebook, has no digest. Nothing would tell one version of it from the
    next, so nothing is kept.
    """

    def __init__(self, function: Any, digest: str) -> None:
        self._name = function.__name__[:40]
        self._is_kept = bool(digest)
        enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
        line = function.__code__.co_firstlineno
        self.identity = f"{function.__module__}.{function.__qualname__}:{line} {digest} {enclosed}"

    def read(self, arguments: str) -> bytes | None:
        path = self._existing(arguments)
        if path is None:
            return None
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
        if not self._is_kept:
            return
        path = cache_folder() / self._place(arguments)
        partial = path.with_suffix(f".{os.getpid()}.{threading.get_ident()}.partial")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(hashlib.sha256(code).digest() + code)
            partial.replace(path)
        except OSError:
            with suppress(OSError):
                partial.unlink()

    @contextmanager
    def filling(self, arguments: str) -> Iterator[None]:
        """Of several processes that lack a kernel, one compiles it and the others wait for the file."""
        with ExitStack() as stack:
            if self._is_kept and not self._existing(arguments):
                import filelock

                path = cache_folder() / self._place(arguments)
                with suppress(OSError):
                    path.parent.mkdir(parents=True, exist_ok=True)
                    stack.enter_context(filelock.FileLock(path.with_suffix(".lock"), is_singleton=True))
            yield

    def _existing(self, arguments: str) -> Path | None:
        """A folder that cannot be written, as in a container image, still serves what it holds."""
        path = named_folder() / self._place(arguments)
        return path if os.access(path, os.R_OK) else None

    def _place(self, arguments: str) -> Path:
        return kernel_folder() / f"{self._name}-{_short_hash(self.identity + arguments)}.code"


def _short_hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:20]
