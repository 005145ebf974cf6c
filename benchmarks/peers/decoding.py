"""Decoding beside moses2: one model, exported and cut down to the test set, from text to text, loading apart."""

import shutil
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from bench import CORES, MTFRAME, Bench, Row, fastest, megabytes, run, speed_row, timed

import mtframe

OUR_POPS = (25, 35, 50, 70, 100, 140, 200, 280, 400, 700, 1000)
THEIR_POPS = (25, 50, 100, 400)
COMPARED = (100, 400)


class Setting(NamedTuple):
    pops: int
    score: float
    translate: Callable[[int], float]  # from threads to seconds


def against_moses2(bench: Bench) -> Iterator[Row]:
    ini, their_ini = _exported(bench)
    ours = [_ours(bench, ini, pops) for pops in OUR_POPS]
    theirs = [_theirs(bench, their_ini, pops) for pops in THEIR_POPS]
    moses2 = bench.peers.path("moses", "bin/moses2")
    loading = partial(run, moses2, "-f", their_ini)
    for peer in (setting for setting in theirs if setting.pops in COMPARED):
        # The cheapest of our settings that searches at least as well.
        own = next((setting for setting in ours if setting.score >= peer.score), ours[-1])
        timers = [partial(each.translate, threads) for each in (own, peer) for threads in (1, CORES)]
        idle, alone, together, *whole = fastest(loading, *timers, rounds=bench.rounds)
        notes = f", {own.pops} pops, {own.score:.4f}", f", {peer.pops} pops, {peer.score:.4f}"
        for threads, seconds, other in zip(
            ("one thread", "two threads"), (alone, together), whole, strict=True
        ):
            row = speed_row(f"decoding, {threads}", seconds, other - idle, 5, notes)
            yield row._replace(met=row.met and own.score >= peer.score)
    yield speed_row("two threads against one", together, alone, 1.85)
    timers = [partial(each.translate, 1) for each in ours + theirs]
    idle, *times = fastest(loading, *timers, rounds=max(1, bench.rounds // 2))
    curves = {
        "mtframe": (times[: len(ours)], [each.score for each in ours]),
        "moses2": ([seconds - idle for seconds in times[len(ours) :]], [each.score for each in theirs]),
    }
    _plot(bench.work / "score-against-time.svg", curves)
    source = bench.work / f"test.{bench.source}"
    used = [
        megabytes(*command, stdin=source)
        for command in ([*MTFRAME, "translate", "-j1", ini], [moses2, "-f", their_ini])
    ]
    yield Row(
        "memory when decoding",
        *(f"{each:.0f} MB" for each in used),
        f"{used[0] / used[1]:.2f}×",
        "≤ 1×",
        used[0] <= used[1],
    )


def _exported(bench: Bench) -> tuple[Path, Path]:
    """Our moses.ini, and one that differs in having the language model as KenLM's probing binary."""
    script = bench.peers.path("moses", "scripts/training/filter-model-given-input.pl")
    whole = bench.work / "exported"
    cut = bench.work / "filtered"
    if not (cut / "binary.ini").exists():
        for folder in (whole, cut):
            shutil.rmtree(folder, ignore_errors=True)
        run(*MTFRAME, "export", bench.model, "--moses", whole)
        run(script, cut, whole / "moses.ini", bench.work / f"test.{bench.source}", cwd=whole)
        arpa = next(whole.glob("*.arpa*"))
        text = (cut / "moses.ini").read_text("utf-8").replace(f"path={arpa.name}", f"path={arpa}")
        (cut / "moses.ini").write_text(text, "utf-8")
        run(bench.peers.path("moses", "bin/build_binary"), "probing", arpa, cut / "lm.probing")
        (cut / "binary.ini").write_text(text.replace(str(arpa), str(cut / "lm.probing")), "utf-8")
    return cut / "moses.ini", cut / "binary.ini"


def _ours(bench: Bench, ini: Path, pops: int) -> Setting:
    load = partial(mtframe.load, ini, settings=["decoder.search=cube", f"decoder.pop_limit={pops}"])
    lines = bench.lines(f"test.{bench.source}")

    def translate(threads: int) -> float:
        # A system that has seen these lines would remember their frequent phrases.
        system = load()
        system.translate(lines[0])
        return timed(lambda: [each.text for each in system.translate_all(lines, threads)])

    return Setting(pops, mean(each.score for each in load().translate_all(lines)), translate)


def _theirs(bench: Bench, ini: Path, pops: int) -> Setting:
    source = bench.work / f"test.{bench.source}"
    nbest = bench.work / "moses2.nbest"
    command = [bench.peers.path("moses", "bin/moses2"), "-f", ini, "-search-algorithm", 1]
    command += ["-cube-pruning-pop-limit", pops, "-s", max(pops, 200)]
    run(*command, "-threads", CORES, "-n-best-list", nbest, 1, stdin=source)
    best: dict[str, float] = {}
    for fields in (line.split(" ||| ") for line in bench.lines(nbest.name)):
        best.setdefault(fields[0], float(fields[3]))
    return Setting(
        pops, mean(best.values()), lambda threads: run(*command, "-threads", threads, stdin=source)
    )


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
