"""The command line."""

import atexit
import gc
import os
import signal
import sys


def _interrupt(*_: object) -> None:
    os.write(2, b"\nInterrupted. What had finished is kept.\n")
    raise KeyboardInterrupt


def main() -> None:
    """A user's mistake ends in one message; only our own faults show a traceback."""
    # Workers are our own threads. A pool of BLAS's beside them only slows the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # numba makes very many objects that never die. Searching them for garbage slows the start and the exit.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    from mtframe.cli.app import app
    from mtframe.errors import MtframeError

    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    # typer would end a KeyboardInterrupt without a word.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
    try:
        app()
    except MtframeError as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        place = f": {error.filename}" if error.filename else ""
        sys.exit(f"Error: {error.strerror or error}{place}.")
    except MemoryError:
        sys.exit("Error: out of memory. Try fewer --jobs.")
