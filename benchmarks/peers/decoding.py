"""Decoding beside moses2: one model, exported and cut down to the test set, from text to text, loading apart."""

from collections.abc import Iterator
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from bench import CORES, MTFRAME, Bench, Row, fastest, megabytes, run, speed_row

import mtframe

OUR_POPS = (25, 35, 50, 70, 100, 140, 200, 280, 400, 700, 1000)
THEIR_POPS = (25, 50, 100, 400)
COMPARED = (100, 400)


class Point(NamedTuple):
    pops: int
    seconds: float
    score: float


def against_moses2(bench: Bench) -> Iterator[Row]:
    ini = _exported(bench)
    ours = [_ours(bench, ini, pops, 1) for pops in OUR_POPS]
    theirs = [_theirs(bench, ini, pops, 1) for pops in THEIR_POPS]
    _plot(bench.work / "score-against-time.svg", {"mtframe": ours, "moses2": theirs})
    for peer in (point for point in theirs if point.pops in COMPARED):
        # The cheapest of our settings that searches at least as well.
        own = next((point for point in ours if point.score >= peer.score), ours[-1])
        both = _ours(bench, ini, own.pops, CORES), _theirs(bench, ini, peer.pops, CORES)
        for threads, (one, other) in ((1, (own, peer)), (CORES, both)):
            notes = f", {one.pops} pops, {one.score:.4f}", f", {other.pops} pops, {other.score:.4f}"
            row = speed_row(f"decoding, {threads} thread(s)", one.seconds, other.seconds, 5, notes)
            yield row._replace(met=row.met and one.score >= other.score)
    yield speed_row("two threads against one", both[0].seconds, own.seconds, 1.8)
    source = bench.work / f"test.{bench.source}"
    moses2 = bench.peers.path("moses", "bin/moses2")
    used = [
        megabytes(*command, stdin=source)
        for command in ([*MTFRAME, "translate", "-j1", ini], [moses2, "-f", ini])
    ]
    yield Row(
        "memory when decoding",
        *(f"{each:.0f} MB" for each in used),
        f"{used[0] / used[1]:.2f}×",
        "≤ 1×",
        used[0] <= used[1],
    )


def _exported(bench: Bench) -> Path:
    script = bench.peers.path("moses", "scripts/training/filter-model-given-input.pl")
    whole, cut = bench.work / "exported", bench.work / "filtered"
    if not (cut / "moses.ini").exists():
        run(*MTFRAME, "export", bench.model, "--moses", whole)
        run(script, cut, whole / "moses.ini", bench.work / f"test.{bench.source}", cwd=whole)
        arpa = next(whole.glob("*.arpa*"))
        text = (cut / "moses.ini").read_text("utf-8").replace(f"path={arpa.name}", f"path={arpa}")
        (cut / "moses.ini").write_text(text, "utf-8")
    return cut / "moses.ini"


def _ours(bench: Bench, ini: Path, pops: int, threads: int) -> Point:
    system = mtframe.load(ini, settings=["decoder.search=cube", f"decoder.pop_limit={pops}"])
    lines = bench.lines(f"test.{bench.source}")
    score = mean(each.score for each in system.translate_all(lines))
    return Point(pops, fastest(lambda: [each.text for each in system.translate_all(lines, threads)]), score)


def _theirs(bench: Bench, ini: Path, pops: int, threads: int) -> Point:
    source, nbest = bench.work / f"test.{bench.source}", bench.work / "moses2.nbest"
    command = [bench.peers.path("moses", "bin/moses2"), "-f", ini, "-search-algorithm", 1]
    command += ["-cube-pruning-pop-limit", pops, "-s", max(pops, 200)]
    run(*command, "-threads", CORES, "-n-best-list", nbest, 1, stdin=source)
    best: dict[str, float] = {}
    for fields in (line.split(" ||| ") for line in bench.lines(nbest.name)):
        best.setdefault(fields[0], float(fields[3]))
    loading = fastest(lambda: run(*command, "-threads", threads), 2)
    whole = fastest(lambda: run(*command, "-threads", threads, stdin=source), 2)
    return Point(pops, whole - loading, mean(best.values()))


def _plot(path: Path, curves: dict[str, list[Point]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.4), layout="tight")
    axes = figure.subplots()
    for name, points in curves.items():
        axes.plot([point.seconds for point in points], [point.score for point in points], "o-", label=name)
    axes.set(xscale="log", xlabel="seconds for the test set, one thread", ylabel="mean model score")
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.legend(title="pop limit from 25 up")
    figure.savefig(path, metadata={"Date": None, "Creator": None})
