"""The command line. Its first lines import nothing slow, so that Ctrl-C is ours from the start."""

import atexit
import gc
import os
import signal
import sys

_INTERRUPTED = 130


def _interrupt(*_: object) -> None:
    os.write(2, b"\nInterrupted. What had finished is kept.\n")
    if _is_importing():
        # Libraries turn an interrupted import into errors of their own, and nothing is half written yet.
        sys.stdout.flush()
        os._exit(_INTERRUPTED)
    raise KeyboardInterrupt


def _is_importing() -> bool:
    frame = sys._getframe().f_back
    while frame and not frame.f_code.co_filename.startswith("<frozen importlib"):
        frame = frame.f_back
    return frame is not None


def _end_on_lost_interrupt(unraisable: "sys.UnraisableHookArgs") -> None:
    """One that falls into a callback from compiled code cannot be raised, so it ends the process."""
    if isinstance(unraisable.exc_value, KeyboardInterrupt):
        os._exit(_INTERRUPTED)
    sys.__unraisablehook__(unraisable)


def main() -> None:
    """A user's mistake ends in one message; only our own faults show a traceback."""
    # typer would end a KeyboardInterrupt without a word.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
    sys.unraisablehook = _end_on_lost_interrupt
    try:
        _run()
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)


def _run() -> None:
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
    try:
        app()
        sys.stdout.flush()
    except MtframeError as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        place = f": {error.filename}" if error.filename else ""
        sys.exit(f"Error: {error.strerror or error}{place}.")
    except MemoryError:
        sys.exit("Error: out of memory. Try fewer --jobs.")
