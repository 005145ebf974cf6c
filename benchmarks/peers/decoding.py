"""Decoding beside moses2: one model in each side's binary format, from text to text, loading apart."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from bench import CORES, MTFRAME, Bench, Row, fastest, megabytes, speed_row, timed
from moses2 import Moses2

import mtframe

OUR_POPS = (25, 35, 50, 70, 100, 140, 200, 280, 400, 700, 1000)
THEIR_POPS = (100, 400)


class Setting(NamedTuple):
    pops: int
    score: float
    translate: Callable[[int], float]  # from threads to seconds


def against_moses2(bench: Bench) -> Iterator[Row]:
    moses2 = Moses2(bench)
    for pops in THEIR_POPS:
        peer = Setting(pops, moses2.mean_score(pops), partial(moses2.seconds, pops))
        own = _cheapest_as_good(bench, peer.score)
        timers = [partial(each.translate, threads) for each in (own, peer) for threads in (1, CORES)]
        alone, together, *theirs = fastest(*timers, rounds=bench.rounds)
        notes = f", {own.pops} pops, {own.score:.4f}", f", {peer.pops} pops, {peer.score:.4f}"
        for threads, seconds, other in zip(
            ("one thread", "two threads"), (alone, together), theirs, strict=True
        ):
            row = speed_row(f"decoding, {threads}", seconds, other, 5, notes)
            yield row._replace(met=row.met and own.score >= peer.score)
    yield speed_row("two threads against one", together, alone, 1.85)
    yield _memory(bench, [*MTFRAME, "translate", "-j1", bench.model], [moses2.program, "-f", moses2.ini])


def curves(bench: Bench) -> Iterator[Row]:
    """Plots each side's model score against its time."""
    moses2 = Moses2(bench)
    sides = {
        "mtframe": [_ours(bench, pops) for pops in OUR_POPS],
        "moses2": [
            Setting(pops, moses2.mean_score(pops), partial(moses2.seconds, pops)) for pops in OUR_POPS[::2]
        ],
    }
    points = {
        name: ([each.translate(1) for each in settings], [each.score for each in settings])
        for name, settings in sides.items()
    }
    path = bench.work / "score-against-time.svg"
    _plot(path, points)
    yield Row("model score against time", "", "", path.name, "", None)


def _cheapest_as_good(bench: Bench, score: float) -> Setting:
    """Or else the best of our settings."""
    for pops in OUR_POPS:
        setting = _ours(bench, pops)
        if setting.score >= score:
            break
    return setting


def _ours(bench: Bench, pops: int) -> Setting:
    load = partial(mtframe.load, bench.model, settings=[f"decoder.pop_limit={pops}"])
    lines = bench.lines(f"test.{bench.source}")

    def translate(threads: int) -> float:
        # A system that has seen these lines would remember their frequent phrases.
        system = load()
        system.translate(lines[0])
        return timed(lambda: [each.text for each in system.translate_all(lines, threads)])

    return Setting(pops, mean(each.score for each in load().translate_all(lines)), translate)


def _memory(bench: Bench, *commands: Sequence[object]) -> Row:
    ours, theirs = (megabytes(*command, stdin=bench.work / f"test.{bench.source}") for command in commands)
    sizes = f"{ours:.0f} MB", f"{theirs:.0f} MB"
    return Row("memory when decoding", *sizes, f"{ours / theirs:.2f}×", "≤ 1×", ours <= theirs)


def _plot(path: Path, curves: dict[str, tuple[list[float], list[float]]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.4), layout="tight")
    axes = figure.subplots()
    for name, (seconds, scores) in curves.items():
        axes.plot(seconds, scores, "o-", label=name)
    axes.set(xscale="log", xlabel="seconds for the test set, one thread", ylabel="mean model score")
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.legend(title="pop limit from 25 up")
    figure.savefig(path, metadata={"Date": None, "Creator": None})
