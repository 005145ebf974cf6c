"""How time and memory grow with the corpus, with sentence length and with the input. Linux only.

    python benchmarks/scale.py train HANSARDS [--pairs 30000 300000 3000000] [--memory 4GB]
    python benchmarks/scale.py decode MODEL TEXT [--lines 1000000]

HANSARDS is a folder with train.fr.gz and train.en.gz. Pairs beyond its own are made by recombining them.
TEXT is source text for MODEL. Times are processor seconds on one thread. `Own` memory is the peak of the
anonymous pages, sampled; `resident` adds the mapped files, which the system drops when it needs the room.
"""

import argparse
import gzip
import json
import logging
import multiprocessing
import random
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import mtframe
from mtframe.config.config import Config
from mtframe.store.steps import Store
from mtframe.training.experiment import Experiment

LANGUAGES = ("fr", "en")
STEPS = ("prepare", "align", "tables.extracted", "reordering.lexicalized", "features.lm")
LENGTHS = (10, 20, 40, 80, 160, 320, 640, 1280)
WORDS_AT_EACH_LENGTH = 12_800
SHORT_LINE = 3
SMALL = Path(mtframe.__file__).parent / "data" / "small"


def megabytes(field: str, process: int | str = "self") -> float:
    return int(Path(f"/proc/{process}/status").read_text().split(f"{field}:")[1].split()[0]) / 1024


def in_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    """Forked, so it has the kernels that this one has loaded, and no step leaves memory to the next."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        return pool.submit(function, *arguments).result()


def recombined(rows: list[list[str]]) -> Iterator[str]:
    """One side of the corpus, and then without end the first half of one sentence with the second of another.

    Both sides get the same shuffles. A word seen once is often spelt anew, so the vocabulary keeps growing.
    """
    yield from map(" ".join, rows)
    once = {word for word, count in Counter(word for row in rows for word in row).items() if count == 1}
    chance = random.Random(1)
    turn = 0
    while turn := turn + 1:
        for index, other in enumerate(chance.sample(rows, len(rows))):
            words = rows[index][: len(rows[index]) // 2] + other[len(other) // 2 :]
            if (index + turn) % 2 and not once.isdisjoint(words):
                words = [f"{turn}{word}" if word in once else word for word in words]
            yield " ".join(words)


def write_corpus(hansards: Path, pairs: int, folder: Path) -> None:
    for language in LANGUAGES:
        with gzip.open(hansards / f"train.{language}.gz", "rt", encoding="utf-8") as file:
            rows = [line.split() for line in islice(file, pairs)]
        with (folder / f"train.{language}").open("w", encoding="utf-8") as file:
            file.writelines(line + "\n" for line in islice(recombined(rows), pairs))


def write_config(folder: Path, train: Path, languages: tuple[str, str], memory: str) -> None:
    data = {"source": languages[0], "target": languages[1], "train": str(train), "tokenize": "none"}
    lines = [
        f'memory = "{memory}"',
        "[data]",
        *(f"{key} = {json.dumps(value)}" for key, value in data.items()),
    ]
    (folder / "config.toml").write_text("\n".join(lines), "utf-8")


def experiment_in(folder: Path) -> Experiment:
    return Experiment(Config.read(folder / "config.toml"), Store(folder / "cache"), mtframe.Workers(1))


def measure(folder: Path, step: str) -> tuple[float, float, float]:
    """Processor seconds, and the peaks of own and resident megabytes."""
    peak = [0.0, 0.0]
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.01):
            peak[0] = max(peak[0], megabytes("RssAnon"))
        peak[1] = time.thread_time()

    experiment = None if step == "prepare" else experiment_in(folder)
    section, _, name = step.partition(".")
    if experiment and name:
        _ = experiment.alignments  # whose files are checked first
    watcher = threading.Thread(target=watch, daemon=True)
    started = time.process_time()
    watcher.start()
    if experiment is None:
        experiment_in(folder)
    elif step == "align":
        _ = experiment.alignments
    else:
        experiment.trainer.trained(
            section, next(each for each in experiment.config.parts[section] if each.name == name)
        )
    done.set()
    watcher.join()
    return time.process_time() - started - peak[1], peak[0], megabytes("VmHWM")


def describe(folder: Path) -> str:
    corpus = experiment_in(folder).prepared.corpus
    sides = (corpus.source, corpus.target)
    words = sum(len(side.tokens.values) for side in sides)
    distinct = sum(len(side.vocabulary) for side in sides)
    disk = sum(path.stat().st_size for path in (folder / "cache").rglob("*")) >> 20
    return f"{len(corpus):,} pairs trained on, {words:,} words, {distinct:,} distinct; {disk:,} MB of steps"


def train(settings: argparse.Namespace) -> None:
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory(dir=settings.scratch) as name:
        write_config(Path(name), SMALL / "train", ("de", "en"), "1MB")
        _ = experiment_in(Path(name)).untuned  # compiles or loads the kernels
    print(f"Before any step: {megabytes('RssAnon'):.0f} MB own")
    for pairs in settings.pairs:
        with tempfile.TemporaryDirectory(dir=settings.scratch) as name:
            folder = Path(name).absolute()
            in_new_process(write_corpus, settings.hansards, pairs, folder)
            write_config(folder, folder / "train", LANGUAGES, settings.memory)
            print(
                f"\n{pairs:,} pairs, memory = {settings.memory}\n{'':24}{'seconds':>9}{'own MB':>9}{'resident':>9}"
            )
            for step in STEPS:
                seconds, own, resident = in_new_process(measure, folder, step)
                print(f"{step:24}{seconds:9.1f}{own:9.0f}{resident:9.0f}", flush=True)
            print(in_new_process(describe, folder))


def decode(settings: argparse.Namespace) -> None:
    words = settings.text.read_text("utf-8").split()
    system = mtframe.load(settings.model, settings=["data.split_sentences=false"])
    print(f"{'words in a line':>16}{'microseconds a word':>21}")
    for index, length in enumerate((LENGTHS[0], *LENGTHS)):  # the first only warms up
        stream = cycle(words)
        lines = [" ".join(islice(stream, length)) for _ in range(WORDS_AT_EACH_LENGTH // length)]
        started = time.process_time()
        for _ in system.translate_all(lines, jobs=1):
            pass
        if index:
            print(
                f"{length:16}{(time.process_time() - started) / WORDS_AT_EACH_LENGTH * 1e6:21.0f}", flush=True
            )
    stream_lines(settings.model, words, settings.lines)


def stream_lines(model: Path, words: list[str], count: int) -> None:
    """Each line ends in a word that has not come before, which is what would make a cache grow."""
    command = [sys.executable, "-m", "mtframe", "translate", str(model), "--jobs", "1"]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8"
    ) as process:
        assert process.stdin and process.stdout

        def feed(file: Any) -> None:
            stream = cycle(words)
            file.writelines(
                f"{' '.join(islice(stream, SHORT_LINE - 1))} new{line}\n" for line in range(count)
            )
            file.flush()

        threading.Thread(target=feed, args=(process.stdin,), daemon=True).start()
        print(f"\n{'lines translated':>16}{'own MB':>9}{'resident':>9}")
        for done, _ in enumerate(islice(process.stdout, count), 1):
            if done in (count // 100, count // 10, count // 2, count):
                own, resident = (megabytes(field, process.pid) for field in ("RssAnon", "VmHWM"))
                print(f"{done:16,}{own:9.0f}{resident:9.0f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    commands = parser.add_subparsers(required=True)
    training = commands.add_parser("train")
    decoding = commands.add_parser("decode")
    training.add_argument("hansards", type=Path)
    training.add_argument("--pairs", type=int, nargs="+", default=[30_000, 300_000, 3_000_000])
    training.add_argument("--memory", default="4GB", help="the budget")
    training.add_argument("--scratch", type=Path, help="a folder on a disk, for corpora and steps")
    training.set_defaults(run=train)
    decoding.add_argument("model", type=Path)
    decoding.add_argument("text", type=Path)
    decoding.add_argument("--lines", type=int, default=1_000_000)
    decoding.set_defaults(run=decode)
    settings = parser.parse_args()
    settings.run(settings)


if __name__ == "__main__":
    main()
