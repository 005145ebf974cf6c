"""`mtframe serve` as a process, on a free port of loopback."""

from contextlib import contextmanager

from run_tools import COMMAND, interruptible


@contextmanager
def serving(*arguments):
    words = [*COMMAND, "serve", *map(str, arguments), "--port", "0"]
    with interruptible(words) as process:
        try:
            url = process.stdout.readline().strip()
            assert url.startswith("http://127.0.0.1:"), url or process.stderr.read()
            yield url, process
        finally:
            process.terminate()
