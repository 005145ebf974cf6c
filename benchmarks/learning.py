"""What learning corrections gains, and what it costs.

    python benchmarks/learning.py speed MODEL CORPUS TEST    CORPUS supplies 10,000 corrections
    python benchmarks/learning.py in-order MODEL TEST        each reference is learnt after its sentence
    python benchmarks/learning.py halves OLD NEW --source en --target de

A corpus is named as in a config. MODEL is copied, so it learns nothing. `halves` trains on the catalogue OLD, takes
the strings that NEW adds, and compares learning every other one with training on it, by chrF on the rest.
"""

import argparse
import shutil
import statistics
import time
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import mtframe
from mtframe import Entry, System
from mtframe.engine import Data, Registry

CORRECTIONS = 10_000
TIMED_PAIRS = 200
LOADS = 5


def read(corpus: str, languages: Sequence[str]) -> list[Entry]:
    data = Data.checked({"source": languages[0], "target": languages[1], "train": corpus}, Path(), Registry())
    return list(data.entries(data.train))


def seconds(work: Callable[..., None], *arguments: object) -> float:
    started = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - started


def learn_and_translate(system: System, pair: Entry, following: Entry) -> None:
    system.learn(pair.source, pair.target)
    system.translate(following.source)


def load_and_translate(folder: Path, line: str) -> None:
    mtframe.load(folder).translate(line)


def speed(arguments: argparse.Namespace, scratch: Path) -> None:
    folders = {name: shutil.copytree(arguments.model, scratch / name) for name in ("none", "few", "many")}
    few, many = mtframe.load(folders["few"]), mtframe.load(folders["many"])
    test = read(arguments.test, few.languages)[: TIMED_PAIRS + 2]
    many.learn_all(read(arguments.corpus, few.languages)[:CORRECTIONS])
    for system in (few, many):
        learn_and_translate(system, test[0], test[1])
    steps: dict[str, list[float]] = {"few": [], "many": []}
    for pair, following in pairwise(test[1:]):
        for name, system in (("few", few), ("many", many)):
            steps[name].append(seconds(learn_and_translate, system, pair, following))
    loads: dict[str, list[float]] = {"none": [], "many": []}
    for _ in range(LOADS):
        for name, times in loads.items():
            times.append(seconds(load_and_translate, folders[name], test[0].source))
    first, later = (1000 * statistics.mean(times) for times in steps.values())
    added = statistics.median(loads["many"]) - statistics.median(loads["none"])
    print(f"learning a pair and translating the next: {first:.1f} ms")
    print(f"after {len(many.corrections()):,} corrections: {later:.1f} ms, {later / first:.2f} times as long")
    print(f"loading them adds {added:.2f} s")


def in_order(arguments: argparse.Namespace, scratch: Path) -> None:
    system = mtframe.load(shutil.copytree(arguments.model, scratch / "model"))
    test = read(arguments.test, system.languages)
    outputs = {"without learning": system.translate([pair.source for pair in test]), "learning": []}
    for pair in test:
        outputs["learning"].append(system.translate(pair.source))
        system.learn(pair.source, pair.target)
    for name, translations in outputs.items():
        scores = mtframe.score(translations, [pair.target for pair in test], tokenize=arguments.tokenize)
        print(f"{name}: BLEU {scores['bleu']:.2f}, chrF {scores['chrf']:.2f}")


def halves(arguments: argparse.Namespace, scratch: Path) -> None:
    languages = arguments.source, arguments.target
    known = {entry.source for entry in read(arguments.old, languages)}
    added = [entry for entry in read(arguments.new, languages) if entry.source not in known]
    taught = added[::2]
    taught_sources = {entry.source for entry in taught}
    test = [entry for entry in added[1::2] if entry.source not in taught_sources]

    def chrf(system: System) -> float:
        translations = system.translate([entry.source for entry in test])
        return float(mtframe.score(translations, [entry.target for entry in test])["chrf"])

    system = mtframe.train(arguments.old, *languages, out=scratch)
    before = chrf(system)
    system.learn_all(taught)
    learnt = chrf(system)
    # A run into the same folder trains on its corrections.
    retrained = chrf(mtframe.train(arguments.old, *languages, out=scratch))
    share = (learnt - before) / (retrained - before)
    print(f"chrF {before:.2f}; learning {learnt:.2f}; training again {retrained:.2f}; share {share:.0%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    commands = parser.add_subparsers(required=True)
    for measure, names in (
        (speed, ["model", "corpus", "test"]),
        (in_order, ["model", "test", "--tokenize"]),
        (halves, ["old", "new", "--source", "--target"]),
    ):
        command = commands.add_parser(measure.__name__.replace("_", "-"))
        command.set_defaults(measure=measure)
        for name in names:
            command.add_argument(name)
    arguments = parser.parse_args()
    with TemporaryDirectory() as scratch:
        arguments.measure(arguments, Path(scratch))


if __name__ == "__main__":
    main()
