"""What the parts share: a corpus written out for both sides, the peers' paths, and timing by the clock."""

import gc
import gzip
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import mtframe

CORPORA = {"multi30k": ("multi30k/tok", "de"), "hansards": ("hansards", "fr"), "news": ("news-de-en", "de")}
MTFRAME = [sys.executable, "-P", "-m", "mtframe"]
CORES = 2
# Moses cannot read these, so neither side gets them.
_RESERVED = str.maketrans({letter: f"&#{ord(letter)};" for letter in "|<>[]"})


class MissingPeerError(Exception):
    pass


class Row(NamedTuple):
    step: str
    ours: str
    theirs: str
    result: str
    target: str
    met: bool | None


class Peers(NamedTuple):
    moses: Path | None
    mgiza: Path | None
    eflomal: Path | None
    earlier: list[str]  # the command that starts a Python with an earlier mtframe

    def path(self, peer: str, inside: str = "") -> Path:
        root = getattr(self, peer)
        if root is None or not (root / inside).exists():
            raise MissingPeerError(f"--{peer}" + (f" with {inside}" if inside else ""))
        return root / inside


def speed_row(step: str, ours: float, theirs: float, target: float, notes: tuple[str, str] = ("", "")) -> Row:
    cells = [f"{seconds:.3g} s{note}" for seconds, note in zip((ours, theirs), notes, strict=True)]
    return Row(step, cells[0], cells[1], f"{theirs / ours:.2f}×", f"{target:g}×", theirs / ours >= target)


def run(*command: Any, stdin: Path | None = None, stdout: Path | None = None, **options: Any) -> float:
    """Returns the seconds that it took."""
    with (
        Path(stdin or os.devnull).open("rb") as source,
        Path(stdout or os.devnull).open("wb") as sink,
        tempfile.TemporaryFile() as log,
    ):
        started = time.perf_counter()
        if subprocess.run(
            list(map(str, command)), stdin=source, stdout=sink, stderr=log, **options
        ).returncode:
            log.seek(0)
            sys.exit(f"{command[0]} failed:\n{log.read()[-2000:].decode(errors='replace')}")
        return time.perf_counter() - started


def megabytes(*command: Any, stdin: Path) -> float:
    """Peak resident memory. A child starts from its parent's peak, so a small process stands between."""
    code = (
        "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], stdout=s.DEVNULL, check=True);"
        "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    )
    with tempfile.NamedTemporaryFile() as report:
        run(sys.executable, "-S", "-c", code, *command, stdin=stdin, stdout=Path(report.name))
        return int(report.read()) / 1024


def timed(job: Callable[..., Any], *arguments: Any) -> float:
    gc.collect()  # or an earlier round's system would be freed within this one
    started = time.perf_counter()
    job(*arguments)
    return time.perf_counter() - started


def fastest(*timers: Callable[[], float], rounds: int) -> list[float]:
    """Each one's least seconds. They take turns, so that a slow spell of the machine falls on all."""
    return [min(each) for each in zip(*([timer() for timer in timers] for _ in range(rounds)), strict=True)]


class Bench:
    def __init__(self, name: str, data: Path, work: Path, peers: Peers, rounds: int) -> None:
        folder, self.source = CORPORA[name]
        self.name = name
        self.data = data / folder
        self.work = work
        self.peers = peers
        self.rounds = rounds
        work.mkdir(parents=True, exist_ok=True)
        for part in ("train", "tune", "test"):
            sides = [self.read(f"{part}.{language}.gz") for language in (self.source, "en")]
            pairs = [
                pair for pair in zip(*sides, strict=True) if all(0 < len(line.split()) <= 80 for line in pair)
            ]
            for index, language in enumerate((self.source, "en")):
                self.write(f"{part}.{language}", [pair[index] for pair in pairs])
        sets = [f'{part} = "{part}"' for part in ("train", "tune", "test")]
        # This preset has Moses's features.
        lines = [
            'preset = "fast"',
            "[data]",
            f'source = "{self.source}"',
            'target = "en"',
            'tokenize = "none"',
        ]
        self.config = self.write("config.toml", lines + sets)
        small = Path(mtframe.__file__).parent / "data/small/train"
        self.small_config = self.write(
            "small.toml", ["[data]", 'source = "de"', 'target = "en"', f"train = '{small}'"]
        )

    def read(self, name: str) -> list[str]:
        content = (self.data / name).read_bytes()
        text = (gzip.decompress(content) if name.endswith(".gz") else content).decode()
        return [" ".join(line.split()) for line in text.translate(_RESERVED).removesuffix("\n").split("\n")]

    def write(self, name: str, lines: list[str]) -> Path:
        (self.work / name).write_text("".join(line + "\n" for line in lines), "utf-8")
        return self.work / name

    def lines(self, name: str) -> list[str]:
        return (self.work / name).read_text("utf-8").splitlines()

    @cached_property
    def model(self) -> Path:
        return mtframe.run(self.config, self.work / "run", jobs=CORES).out / "model"
