"""Trains and tests a preset on small corpora, with configs that name only the files, the preset and the metric.

    python benchmarks/small_corpora.py FOLDER:SOURCE:TARGET... [--preset NAME] [--metric NAME] [--set KEY=VALUE]...

Each FOLDER holds train, tune and test, with the two languages as suffixes. `--beside` runs each corpus again with
a tokeniser named, which switches off all that depends on the corpus, and gives the ratio of the times.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple


class Result(NamedTuple):
    score: float
    seconds: float
    trial: str


def measure(corpus: str, metric: str, settings: list[str]) -> Result:
    folder, source, target = corpus.rsplit(":", 2)
    files = {name: str(Path(folder, name).resolve()) for name in ("train", "tune", "test")}
    data = {"source": source, "target": target, **files}
    with tempfile.TemporaryDirectory() as work:
        config = Path(work, "config.toml")
        config.write_text(
            "[data]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in data.items())
        )
        command = [sys.executable, "-P", "-m", "mtframe", "run", str(config), "--quiet"]
        start = time.perf_counter()
        subprocess.run(
            [*command, *(f"--set={each}" for each in settings)], check=True, stdout=subprocess.DEVNULL
        )
        seconds = time.perf_counter() - start
        results = json.loads(Path(work, "run", "results.json").read_bytes())
    trial = ", ".join(f"{each['name']} {each['score']:.2f}" for each in results.get("trial", []))
    return Result(results["test"]["test"][metric], seconds, trial)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("corpora", nargs="+", metavar="FOLDER:SOURCE:TARGET")
    parser.add_argument("--preset", default="default")
    parser.add_argument("--metric", default="bleu")
    parser.add_argument("--set", action="append", default=[], dest="settings", metavar="KEY=VALUE")
    parser.add_argument("--beside", action="store_true")
    arguments = parser.parse_args()
    settings = [f"preset={arguments.preset}", f"tune.metric={arguments.metric}", *arguments.settings]
    scores = []
    for corpus in arguments.corpora:
        result = measure(corpus, arguments.metric, settings)
        scores.append(result.score)
        print(
            f"{corpus}: {result.score:.2f} in {result.seconds:.0f} s; trial: {result.trial or 'none'}",
            flush=True,
        )
        if arguments.beside:
            plain = measure(corpus, arguments.metric, [*settings, "data.tokenize=moses"])
            print(f"  tokeniser named: {plain.score:.2f}; time ratio {result.seconds / plain.seconds:.2f}")
    print(f"mean {arguments.metric}: {statistics.mean(scores):.2f}")


if __name__ == "__main__":
    main()
