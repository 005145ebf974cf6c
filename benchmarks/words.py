"""Trains and tests models of words beside Phonetisaurus, and prints each result with its target.

    python benchmarks/words.py FOLDER... --phonetisaurus BIN [--libraries LIB] [--preset NAME]...

Each FOLDER holds train, tune and test, as .src and .tgt files, plain or gzipped. BIN holds the programs
phonetisaurus-align, estimate-ngram, phonetisaurus-arpa2wfst and phonetisaurus-g2pfst, and LIB their shared
libraries. The `phonetisaurus` wheel has both, as bin/x86_64 and lib/x86_64. Run it on an idle machine.

Our config names only the files and the preset. Since that trains the final model on `train` and `tune`,
Phonetisaurus gets both too. It has the settings of its own training script, and may leave letters silent.
Times are by the clock, for whole processes: converting includes start-up and loading the model.
"""

import argparse
import gzip
import json
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

MTFRAME = [sys.executable, "-P", "-m", "mtframe"]
CONVERSIONS = 3
# Phonetisaurus reserves these, so it gets private characters in their place.
_RESERVED = str.maketrans(" _|}", "\ue000\ue001\ue002\ue003")

Pairs = list[tuple[str, str]]


class Result(NamedTuple):
    error: float
    training_seconds: float
    converting_seconds: float


def read_pairs(folder: Path, name: str) -> Pairs:
    sides = []
    for suffix in ("src", "tgt"):
        plain = folder / f"{name}.{suffix}"
        packed = folder / f"{name}.{suffix}.gz"
        content = plain.read_bytes() if plain.exists() else gzip.decompress(packed.read_bytes())
        sides.append(content.decode().removesuffix("\n").split("\n"))
    return list(zip(*sides, strict=True))


def write_lines(path: Path, lines: Iterable[str]) -> Path:
    path.write_text("".join(line + "\n" for line in lines), "utf-8")
    return path


def timed(
    *command: object, stdin: Path | None = None, env: Mapping[str, str] | None = None
) -> tuple[float, str]:
    """The seconds that it took, and its output."""
    with Path(stdin or os.devnull).open("rb") as source:
        started = time.perf_counter()
        done = subprocess.run(
            list(map(str, command)), stdin=source, capture_output=True, env=env, check=False
        )
        seconds = time.perf_counter() - started
    if done.returncode:
        sys.exit(f"{command[0]} failed:\n{done.stderr[-2000:].decode(errors='replace')}")
    return seconds, done.stdout.decode()


def word_error(test: Pairs, answers: Mapping[str, str]) -> float:
    """In percent, over lines. If no pair repeats, the set is a lexicon, and any answer that it lists is right."""
    listed = defaultdict(set)
    for word, answer in test:
        listed[word].add(answer)
    if len(set(test)) == len(test):
        return 100 * sum(answers.get(word) not in listed[word] for word, _ in test) / len(test)
    return 100 * sum(answers.get(word) != answer for word, answer in test) / len(test)


def run_phonetisaurus(
    sets: Mapping[str, Pairs], programs: Path, libraries: Path | None, work: Path
) -> Result:
    env = dict(os.environ) | ({"LD_LIBRARY_PATH": str(libraries)} if libraries else {})
    pairs = sets["train"] + sets["tune"]
    is_phones = 2 * sum(" " in answer for _, answer in pairs) > len(pairs)

    def symbols(answer: str) -> str:
        return answer if is_phones else " ".join(answer.translate(_RESERVED))

    entries = (f"{word.translate(_RESERVED)}\t{symbols(answer)}" for word, answer in pairs if word and answer)
    lexicon = write_lines(work / "lexicon", entries)
    corpus, arpa, model = (work / f"model.{suffix}" for suffix in ("corpus", "arpa", "fst"))
    steps = [
        ["phonetisaurus-align", f"--input={lexicon}", f"--ofile={corpus}", "--seq1_del=false", "--seq2_del=true",
         "--seq1_max=2", "--seq2_max=2", "--grow=false"],
        ["estimate-ngram", "-o", 8, "-t", corpus, "-wl", arpa],
        ["phonetisaurus-arpa2wfst", f"--lm={arpa}", f"--ofile={model}"],
    ]  # fmt: skip
    training = sum(timed(programs / name, *arguments, env=env)[0] for name, *arguments in steps)
    test = [(word.translate(_RESERVED), symbols(answer)) for word, answer in sets["test"]]
    words = write_lines(work / "their-words", dict(test))
    command = programs / "phonetisaurus-g2pfst", f"--model={model}", f"--wordlist={words}"
    converting, output = min(timed(*command, env=env) for _ in range(CONVERSIONS))
    rows = (line.split("\t") for line in output.split("\n") if line)
    return Result(word_error(test, {word: answer for word, _, answer in rows}), training, converting)


def run_mtframe(sets: Mapping[str, Pairs], preset: str, work: Path) -> Result:
    # A small run comes first, so that the kernels are compiled.
    _train({name: pairs[:: len(pairs) // 25 + 1] for name, pairs in sets.items()}, preset, work / "warm-up")
    training = _train(sets, preset, work)
    words = list(dict(sets["test"]))
    path = write_lines(work / "words", words)
    converting, output = min(
        timed(*MTFRAME, "translate", work / "run", stdin=path) for _ in range(CONVERSIONS)
    )
    answers = dict(zip(words, output.removesuffix("\n").split("\n"), strict=True))
    return Result(word_error(sets["test"], answers), training, converting)


def _train(sets: Mapping[str, Pairs], preset: str, work: Path) -> float:
    """The whole run, with its tuning, test and report."""
    work.mkdir(parents=True, exist_ok=True)
    for name, pairs in sets.items():
        write_lines(work / f"{name}.src", (word for word, _ in pairs))
        write_lines(work / f"{name}.tgt", (answer for _, answer in pairs))
    lines = [f"preset = {json.dumps(preset)}", "[data]", 'source = "src"', 'target = "tgt"']
    config = write_lines(work / "config.toml", lines + [f'{name} = "{name}"' for name in sets])
    return timed(*MTFRAME, "run", config, "--out", work / "run")[0]


def print_row(corpus: str, system: str, result: Result, peer: Result | None) -> None:
    cells = [f"{result.error:.2f}", f"{result.training_seconds:.1f} s", f"{result.converting_seconds:.2f} s"]
    if peer:
        cells = [
            f"{cell} ({ours / theirs:.2f}×)" if theirs else cell
            for cell, ours, theirs in zip(cells, result, peer, strict=True)
        ]
    print(f"| {corpus} | {system} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--phonetisaurus", type=Path, metavar="BIN", help="without it, only mtframe is run")
    parser.add_argument("--libraries", type=Path, metavar="LIB")
    parser.add_argument("--preset", action="append", choices=("fast", "default", "best"))
    arguments = parser.parse_args()
    print("| corpus | system | word error, % | training | converting |\n|---|---|---|---|---|")
    for folder in arguments.folders:
        sets = {name: read_pairs(folder, name) for name in ("train", "tune", "test")}
        with tempfile.TemporaryDirectory() as scratch:
            peer = None
            if arguments.phonetisaurus:
                peer = run_phonetisaurus(sets, arguments.phonetisaurus, arguments.libraries, Path(scratch))
                print_row(folder.name, "Phonetisaurus", peer, None)
            for preset in arguments.preset or ["default"]:
                print_row(folder.name, f"`{preset}`", run_mtframe(sets, preset, Path(scratch, preset)), peer)
    print("\nTargets: `default` trains in at most 2× and converts in at most 1× the time of Phonetisaurus.")
    print("`best` trains 8,000 words in 600 s on two cores.")


if __name__ == "__main__":
    main()
