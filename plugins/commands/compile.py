"""`mtframe compile`."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, NamedTuple

import typer

from mtframe import MtframeError
from mtframe.command import Jobs, PluginFiles, Quiet, Set, With, reporting

DEMOS = ("sentences", "words", "spelling", "catalogue")
_LINES = "One line.\nTwo sentences, with 2 numbers. They share 1 line.\n"


class _Rehearsal(NamedTuple):
    """A command that needs the same kernels as a real job, and little time besides."""

    name: str
    arguments: list[str]


def compile_kernels(
    what: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[JOB_OR_MODEL]...",
            show_default=False,
            help=f"A job to train ({', '.join(DEMOS)}), or a model to translate with. [default: every job]",
        ),
    ] = None,
    enable: With = None,
    settings: Set = None,
    plugin: PluginFiles = None,
    jobs: Jobs = None,
    quiet: Quiet = False,
) -> None:
    """Fill the kernel cache ahead of time, as for a container image.

    The kernels are for this processor. To serve any of its family, set NUMBA_CPU_NAME=generic both now and later.
    MTFRAME_CACHE names the folder.
    """
    from mtframe.kit.storage import cache_folder

    for_jobs = [*_flags("--with", enable), *_flags("--set", settings)]
    for_models = _flags("--plugin", plugin)
    with reporting(jobs, quiet) as workers, TemporaryDirectory() as scratch:
        names = dict.fromkeys(what or DEMOS)
        rehearsals = [_rehearsal(name, Path(scratch), for_jobs, for_models) for name in names]
        # Each is a process, since numba compiles on one thread. The cache's locks keep them from doubling work.
        for _ in workers.map(_perform, rehearsals, "Compiling"):
            pass
    print(f"The kernels are in {cache_folder()}")


def _flags(flag: str, values: list[str] | list[Path] | None) -> list[str]:
    return [f"{flag}={value}" for value in values or ()]


def _rehearsal(name: str, scratch: Path, for_jobs: list[str], for_models: list[str]) -> _Rehearsal:
    if name in DEMOS:
        return _Rehearsal(name, ["demo", name, "--offline", f"--out={scratch / name}", *for_jobs])
    if not Path(name).exists():
        raise MtframeError(f"'{name}' is no model, and none of the jobs {', '.join(DEMOS)}.")
    return _Rehearsal(name, ["translate", str(Path(name).absolute()), *for_models])


def _perform(rehearsal: _Rehearsal) -> None:
    command = [sys.executable, "-P", "-m", "mtframe", *rehearsal.arguments, "--quiet"]
    done = subprocess.run(command, input=_LINES, capture_output=True, encoding="utf-8")
    if done.returncode:
        cause = done.stderr.strip().rpartition("Error: ")[2] or f"it ended with status {done.returncode}"
        raise MtframeError(f"Compiling for {rehearsal.name} failed: {cause}")
