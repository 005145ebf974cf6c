"""Compiling on two cores in a first run.

numba compiles on one thread. So while the run compiles the kernels of training, a second process rehearses on a
tiny corpus, and compiles those of the search and of tuning. The kernel cache's locks keep the two from doubling
work. The run never depends on the rehearsal: whatever that leaves undone, it compiles itself.
"""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from mtframe.native.cache_folder import named_folder
from mtframe.native.kernel_cache import kernel_folder
from mtframe.values.workers import Workers

REHEARSAL = Path(__file__).parents[1] / "data" / "rehearsal" / "config.toml"


@contextmanager
def head_start(workers: Workers) -> Iterator[None]:
    with ExitStack() as stack:
        # In a frozen program, sys.executable is that program and not Python.
        if workers.jobs > 1 and sys.executable and not getattr(sys, "frozen", False):
            # The cache has had its rehearsal, or it cannot be written.
            with suppress(OSError):
                _start(stack)
        yield


def _start(stack: ExitStack) -> None:
    mark = named_folder() / kernel_folder() / "rehearsed"
    mark.parent.mkdir(parents=True, exist_ok=True)
    mark.touch(exist_ok=False)
    out = stack.enter_context(TemporaryDirectory(prefix="mtframe-", ignore_cleanup_errors=True))
    command = [sys.executable, "-P", "-m", "mtframe", "run", str(REHEARSAL), f"--out={out}", "--jobs=1"]
    nowhere = subprocess.DEVNULL
    stack.callback(_stop, subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere), mark)


def _stop(rehearsal: subprocess.Popen[bytes], mark: Path) -> None:
    """One that is cut short, as by an error in the run's data, is left to the next run."""
    if rehearsal.poll() is None:
        rehearsal.kill()
        rehearsal.wait()
        mark.unlink(missing_ok=True)
