"""Parsers in processes of their own: the parser holds the GIL, has one model per process, and can crash."""

import logging
import math
import os
import subprocess
import sys
import weakref
from collections import deque
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile

from mtframe import MtframeError

log = logging.getLogger(__name__)

Process = subprocess.Popen[bytes]
CRASHES_REPORTED = 5


class Parsers:
    """Each calling thread takes an idle process or starts one, so there are as many as the run has workers."""

    def __init__(self, model: Path, overparsing: int, timeout: float) -> None:
        self._model = model
        self._crashes = 0
        self._arguments = [str(model.absolute()), str(overparsing), str(timeout)]
        self._idle: deque[Process] = deque()
        weakref.finalize(self, _stop_all, self._idle)

    def check(self) -> None:
        """Raises MtframeError if the model cannot be loaded."""
        self._idle.append(self._start())

    def parse(self, line: str) -> float:
        """The log2 probability: -inf if there is no parse, and NaN if the parser crashed or took too long."""
        process = None
        try:
            process = self._take()
            assert process.stdin
            assert process.stdout
            process.stdin.write(line.encode(errors="replace") + b"\n")
            process.stdin.flush()
            score = float(process.stdout.readline())
        except (OSError, ValueError, MtframeError):
            if process:
                _stop(process)
            self._report(line)
            return math.nan
        self._idle.append(process)
        return score

    def _take(self) -> Process:
        try:
            return self._idle.pop()
        except IndexError:
            return self._start()

    def _start(self) -> Process:
        command = [sys.executable, "-P", str(Path(__file__).with_name("worker.py")), *self._arguments]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        with TemporaryFile() as errors:
            process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=errors, env=environment
            )
            assert process.stdout
            if process.stdout.readline().strip() == b"ready":
                return process
            _stop(process)
            errors.seek(0)
            why = (errors.read().decode(errors="replace").strip() or "it crashed").splitlines()[-1]
        raise MtframeError(
            f"bllipparser cannot load the model in {self._model} ({why[:200]}). Copy the model again, or use pcfg."
        )

    def _report(self, line: str) -> None:
        self._crashes += 1
        if self._crashes <= CRASHES_REPORTED:
            last = " Further ones are not reported." if self._crashes == CRASHES_REPORTED else ""
            log.warning(
                "The parser crashed or timed out on '%s', which counts as unparsed.%s", line[:80], last
            )


def _stop(process: Process) -> None:
    process.kill()
    with suppress(OSError), process:
        pass  # closes its pipes and waits for it


def _stop_all(processes: deque[Process]) -> None:
    while processes:
        _stop(processes.pop())
