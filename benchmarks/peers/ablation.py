"""The default ablation beside an earlier mtframe's, from an empty folder: its time and its peak memory."""

import json
import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from bench import Bench, Row, megabytes, speed_row
from earlier import both_releases

SHORT_LINES = 100


def whole(bench: Bench) -> Iterator[Row]:
    """About a quarter of an hour on Multi30k."""
    return _compared(bench, "the default ablation")


def short(bench: Bench) -> Iterator[Row]:
    """With fewer sentences to tune and test on, so that training and loading weigh more."""
    for part in ("tune", "test"):
        for language in (bench.source, "en"):
            bench.write(f"short-{part}.{language}", bench.lines(f"{part}.{language}")[:SHORT_LINES])
    flags = [f"--set=data.{part}={bench.work}/short-{part}" for part in ("tune", "test")]
    return _compared(bench, f"the default ablation on {SHORT_LINES} lines", *flags)


def _compared(bench: Bench, step: str, *flags: str) -> Iterator[Row]:
    seconds = []
    peaks = []
    notes = []
    for release in both_releases(bench):
        with tempfile.TemporaryDirectory(dir=bench.work) as scratch:
            release.mtframe("run", bench.small_config, "--out", f"{scratch}/compiling")
            arguments = ["ablate", bench.config, "--set", "preset=default", "--out", scratch, *flags]
            started = time.perf_counter()
            peaks.append(
                megabytes(*release.python, "-P", "-m", "mtframe", *arguments, stdin=Path(os.devnull))
            )
            seconds.append(time.perf_counter() - started)
            results = json.loads(Path(scratch, "ablation.json").read_bytes())
            notes.append(f", {len(results['variants'])} variants, BLEU {results['base']['bleu']:.2f}")
    yield speed_row(step, *seconds, 2, tuple(notes))
    ours, theirs = peaks
    sizes = f"{ours:.0f} MB", f"{theirs:.0f} MB"
    yield Row(f"{step}, memory", *sizes, f"{ours / theirs:.2f}×", "≤ 0.5×", 2 * ours <= theirs)
