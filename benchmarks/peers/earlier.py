"""This mtframe beside an earlier one. Each trains its own model from one config, and then they take turns.

The targets carry over 0.1.0's ratios to the peers, for where those cannot be built.
"""

import json
import os
import sys
import tempfile
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from bench import CORES, Bench, MissingPeerError, Row, fastest, run, speed_row
from language_model import QUERY_LINES

POPS = (70, 400)
# 0.1.0 against moses2 at these pop limits, against lmplz, and against KenLM's queries.
AGAINST_MOSES2 = {"multi30k": (3.18, 3.20), "hansards": (1.48, 1.77)}
AGAINST_LMPLZ = {"multi30k": 0.67, "hansards": 0.92}
AGAINST_KENLM = {"multi30k": 0.93, "hansards": 0.77}


class Release(NamedTuple):
    python: Sequence[str]
    folder: Path  # of its run

    def mtframe(self, *arguments: Any, **options: Any) -> float:
        return run(*self.python, "-P", "-m", "mtframe", *arguments, **options)

    def probe(self, *arguments: Any) -> dict[str, Any]:
        with tempfile.NamedTemporaryFile() as report:
            run(
                *self.python, "-P", Path(__file__).with_name("probe.py"), *arguments, stdout=Path(report.name)
            )
            return dict(json.load(report))

    def model(self, bench: Bench) -> Path:
        """One that `--work` has kept is used as it is."""
        if not (self.folder / "model").is_dir():
            self.mtframe("run", bench.config, "--out", self.folder)
        return self.folder / "model"


def both_releases(bench: Bench) -> tuple[Release, Release]:
    if not bench.peers.earlier:
        raise MissingPeerError("--earlier")
    return Release([sys.executable], bench.work / "run"), Release(bench.peers.earlier, bench.work / "earlier")


def whole_run(bench: Bench) -> Iterator[Row]:
    """With the default preset."""
    releases = both_releases(bench)
    notes = {}
    translations = set()

    def from_nothing(release: Release) -> float:
        with tempfile.TemporaryDirectory(dir=bench.work) as scratch:
            seconds = release.mtframe("run", bench.config, "--set", "preset=default", "--out", scratch)
            results = json.loads(Path(scratch, "results.json").read_bytes())
            notes[release.folder] = f", BLEU {results['test']['test']['bleu']:.2f}"
            translations.add(Path(scratch, "translations/test.txt").read_bytes())
        return seconds

    # The first round may compile kernels.
    seconds = fastest(*(partial(from_nothing, each) for each in releases), rounds=bench.rounds + 1)
    step = f"whole run, {'the same' if len(translations) == 1 else 'other'} translations"
    yield speed_row(step, *seconds, 1, tuple(notes.values()))


def decoding(bench: Bench) -> Iterator[Row]:
    releases = both_releases(bench)
    source = bench.work / f"test.{bench.source}"
    for pops, ratio in zip(POPS, AGAINST_MOSES2.get(bench.name, (5, 5)), strict=True):
        threads = (1, CORES) if pops == POPS[-1] else (1,)
        rounds = [
            [each.probe("decoding", each.model(bench), source, pops, *threads) for each in releases]
            for _ in range(bench.rounds)
        ]
        ours, theirs = (
            {key: min(each[key] for each in side) for key in side[0]} for side in zip(*rounds, strict=True)
        )
        step = f"decoding, {pops} pops, {'the same' if ours['checksum'] == theirs['checksum'] else 'other'} output"
        notes = f", {ours['score']:.4f}", f", {theirs['score']:.4f}"
        yield speed_row(step, ours["1"], theirs["1"], round(5 / ratio, 2), notes)
    row = speed_row("two threads against one", ours[str(CORES)], ours["1"], 1.85)
    yield row._replace(step=f"{row.step}; earlier {theirs['1'] / theirs[str(CORES)]:.2f}×")


def first_line(bench: Bench) -> Iterator[Row]:
    line = bench.write("one-line", bench.lines(f"test.{bench.source}")[:1])
    timers = [
        partial(each.mtframe, "translate", each.model(bench), stdin=line) for each in both_releases(bench)
    ]
    yield speed_row("first translated line", *fastest(*timers, rounds=bench.rounds + 1), 2)


def compiling(bench: Bench) -> Iterator[Row]:
    """A run on the small corpus with an empty cache, less the same run again."""
    seconds = []
    for release in both_releases(bench):
        with tempfile.TemporaryDirectory() as scratch:
            environment = os.environ | {"MTFRAME_CACHE": scratch}
            cold, warm = (
                release.mtframe("run", bench.small_config, "--out", f"{scratch}/{name}", env=environment)
                for name in ("cold", "warm")
            )
        seconds.append(cold - warm)
    yield speed_row("compiling in a first run", *seconds, 2)


def model_size(bench: Bench) -> Iterator[Row]:
    ours, theirs = (
        sum(path.stat().st_size for path in each.model(bench).rglob("*") if path.is_file())
        for each in both_releases(bench)
    )
    sizes = f"{ours / 1e6:.0f} MB", f"{theirs / 1e6:.0f} MB"
    yield Row("the model's folder", *sizes, f"{ours / theirs:.2f}×", "≤ 0.5×", 2 * ours <= theirs)


def language_model(bench: Bench) -> Iterator[Row]:
    releases = both_releases(bench)
    arpa = bench.work / "ours.arpa"
    timers = [
        partial(each.mtframe, "lm", "build", bench.work / "train.en", "--arpa", arpa) for each in releases
    ]
    target = round(1.2 / AGAINST_LMPLZ.get(bench.name, 1.2), 2)
    yield speed_row("estimating a 5-gram model", *fastest(*timers, rounds=bench.rounds), target)

    held_out = bench.lines("tune.en") + bench.lines("test.en")
    queries = bench.write("queries", held_out * (QUERY_LINES // len(held_out)))
    ours, theirs = (each.probe("queries", arpa, queries)["seconds"] for each in releases)
    yield speed_row(
        "language model queries", ours, theirs, round(1.2 / AGAINST_KENLM.get(bench.name, 1.2), 2)
    )
