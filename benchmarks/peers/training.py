"""Training beside Moses's scripts, mgiza and eflomal. Both sides get two cores, and start from plain text."""

import json
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import sacrebleu
from bench import CORES, MTFRAME, Bench, Row, run, speed_row

PRESET_TARGETS = {"fast": 25, "default": 5, "best": 1}
# Moses's tuning script wants them all, and says so only when training is over.
TUNING_PROGRAMS = ("moses", "extractor", "mert", "pro", "kbmira", "evaluator")


def whole_run(bench: Bench) -> Iterator[Row]:
    mgiza = bench.peers.path("mgiza")
    folder = _fresh(bench, "moses-run")
    moses, scripts = bench.peers.path("moses", "bin"), bench.peers.path("moses", "scripts/training")
    for program in TUNING_PROGRAMS:
        bench.peers.path("moses", f"bin/{program}")
    work = bench.work
    source = bench.source
    threads = f"-threads {CORES}"
    search = f"{threads} -search-algorithm 1 -cube-pruning-pop-limit 400 -s 400"
    steps = [
        run(moses / "lmplz", "-o", 5, "-S", "1G", stdin=work / "train.en", stdout=folder / "lm.arpa"),
        run(moses / "build_binary", folder / "lm.arpa", folder / "lm.bin"),
        run(*_train_model(bench, folder), "-mgiza", "-mgiza-cpus", CORES, "-external-bin-dir", mgiza,
            "-lm", f"0:5:{folder / 'lm.bin'}:8"),
        run(scripts / "mert-moses.pl", work / f"tune.{source}", work / "tune.en", moses / "moses",
            folder / "model/moses.ini", "--mertdir", moses, "--working-dir", folder / "mert",
            "--maximum-iterations", 10, "--threads", CORES, f"--decoder-flags={search}"),
        run(scripts / "filter-model-given-input.pl", folder / "test", folder / "mert/moses.ini",
            work / f"test.{source}"),
        run(moses / "moses", "-f", folder / "test/moses.ini", *search.split(),
            stdin=work / f"test.{source}", stdout=work / "moses.out"),
    ]  # fmt: skip
    their_bleu = sacrebleu.corpus_bleu(
        bench.lines("moses.out"), [bench.lines("test.en")], tokenize="none", force=True
    )
    for preset, target in PRESET_TARGETS.items():
        seconds, results = _our_run(bench, preset)
        bleu = results["test"]["test"]["bleu"]
        notes = f", BLEU {bleu:.2f}", f", BLEU {their_bleu.score:.2f}"
        row = speed_row(f"whole run, `{preset}`", seconds, sum(steps), target, notes)
        yield row._replace(met=row.met and bleu >= their_bleu.score)


def alignment(bench: Bench) -> Iterator[Row]:
    """Where there are gold links, their sentences are added at the start, and both error rates are shown."""
    eflomal = bench.peers.path("eflomal")
    symal = bench.peers.path("moses", "bin/symal")
    has_gold = (bench.data / "gold.links").exists()
    sides = [
        bench.write(
            f"align.{side}", (bench.read(f"gold.{side}") if has_gold else []) + bench.lines(f"train.{side}")
        )
        for side in (bench.source, "en")
    ]
    forward, reverse, own = (bench.work / f"links.{name}" for name in ("forward", "reverse", "mtframe"))
    run(*MTFRAME, "align", bench.work / f"tune.{bench.source}", bench.work / "tune.en")
    ours = run(*MTFRAME, "align", *sides, "--jobs", CORES, stdout=own)
    theirs = run(eflomal, "-s", sides[0], "-t", sides[1], "-f", forward, "-r", reverse, "--overwrite")
    if not has_gold:
        yield speed_row("alignment", ours, theirs, 1.5)
        return
    gold = bench.read("gold.links")
    rates = _error_rate(bench.lines(own.name), gold), _error_rate(_symmetrized(bench, symal, len(gold)), gold)
    row = speed_row("alignment", ours, theirs, 1.5, (f", {rates[0]:.1%} errors", f", {rates[1]:.1%}"))
    yield row._replace(met=row.met and rates[0] <= rates[1])


def tables(bench: Bench) -> Iterator[Row]:
    folder = _fresh(bench, "moses-tables")
    sides = [bench.work / f"train.{side}" for side in (bench.source, "en")]
    command = _train_model(bench, folder)
    links = folder / "model/aligned.grow-diag-final-and"
    links.parent.mkdir()
    run(*MTFRAME, "align", *sides, stdout=links)
    theirs = run(*command, "-first-step", 4, "-last-step", 7)
    settings = ["aligner.use=file", f"aligner.path={links}", "tune.enabled=false"]
    steps = _our_run(bench, "fast", *settings)[1]["steps"]
    # Moses's steps read the text and the links, so ours that do are counted too.
    ours = sum(
        step["seconds"]
        for name, step in steps.items()
        if name.startswith(("prepare", "align", "tables", "reord"))
    )
    yield speed_row("phrase and reordering tables", ours, theirs, 10)


def _our_run(bench: Bench, preset: str, *settings: str) -> tuple[float, dict[str, Any]]:
    """From an empty folder, once a run on the small corpus has compiled the kernels."""
    for config, changes in ((bench.small_config, ()), (bench.config, settings)):
        out = _fresh(bench, "timed-run")
        flags = [f"--set={each}" for each in (f"preset={preset}", *changes)]
        seconds = run(*MTFRAME, "run", config, "--out", out, "--jobs", CORES, *flags)
    return seconds, json.loads((out / "results.json").read_bytes())


def _fresh(bench: Bench, name: str) -> Path:
    shutil.rmtree(bench.work / name, ignore_errors=True)
    (bench.work / name).mkdir()
    return bench.work / name


def _train_model(bench: Bench, folder: Path) -> list[Any]:
    return [
        bench.peers.path("moses", "scripts/training/train-model.perl"), "-root-dir", folder,
        "-corpus", bench.work / "train", "-f", bench.source, "-e", "en", "-cores", CORES, "-parallel",
        "-alignment", "grow-diag-final-and", "-reordering", "msd-bidirectional-fe",
    ]  # fmt: skip


def _symmetrized(bench: Bench, symal: Path, count: int) -> list[str]:
    """eflomal's first lines, by grow-diag-final-and. symal wants each word's link, from 1."""
    names = (f"align.{bench.source}", "align.en", "links.forward", "links.reverse")
    records = []
    for source, target, *directions in zip(*(bench.lines(name)[:count] for name in names), strict=True):
        forward, reverse = (
            [tuple(map(int, link.split("-"))) for link in line.split()] for line in directions
        )
        records.append("1")
        for words, links in ((target, {j: i for i, j in forward}), (source, dict(reverse))):
            positions = (str(links.get(position, -1) + 1) for position in range(len(words.split())))
            records.append(f"{len(words.split())} {words}  # {' '.join(positions)}")
    flags = "-alignment=grow", "-diagonal=yes", "-final=yes", "-both=yes"
    run(symal, *flags, stdin=bench.write("symal.in", records), stdout=bench.work / "symal.out")
    return [line.rpartition("{##}")[2] for line in bench.lines("symal.out")]


def _error_rate(found: list[str], gold: list[str]) -> float:
    hits = total = 0
    for line, labels in zip(found[: len(gold)], gold, strict=True):
        links = set(line.split())
        sure = {label for label in labels.split() if "-" in label}
        hits += len(links & sure) + len(links & set(labels.replace("?", "-").split()))
        total += len(links) + len(sure)
    return 1 - hits / total
