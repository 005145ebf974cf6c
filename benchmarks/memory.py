"""What near matches cost: python benchmarks/memory.py FOLDER

FOLDER holds a tokenised corpus, such as the Hansards, as train.fr, train.en, test.fr and test.en, perhaps gzipped.
The training pairs become a memory. The test set is translated with it and without it, by systems that share
all else. Times are processor seconds on one thread, the best of several interleaved rounds.
"""

import argparse
import tempfile
import time
from collections import Counter
from itertools import islice
from pathlib import Path

import mtframe
from mtframe.formats.lines import read_lines

# Near matches may make translating take at most this many times as long.
TARGET = 2.0


def first_lines(folder: Path, name: str, count: int | None) -> list[str]:
    return list(islice(read_lines(next(folder.glob(f"{name}*"))), count))


def trained(arguments: argparse.Namespace, work: Path) -> Path:
    """Untuned, since weights do not change the time."""
    for language in (arguments.source, arguments.target):
        for name, count in (("train", arguments.pairs), ("test", 10)):
            lines = first_lines(arguments.folder, f"{name}.{language}", count)
            (work / f"{name}.{language}").write_text("".join(line + "\n" for line in lines), "utf-8")
    sets = {"train": str(work / "train"), "tune": str(work / "test"), "test": str(work / "test")}
    config = {
        "preset": arguments.preset,
        "data": {"source": arguments.source, "target": arguments.target, "tokenize": "none", **sets},
        "tables": {"memory": {}},
        "tune": {"enabled": False},
    }
    return mtframe.run(config, work / "run", jobs=arguments.jobs).out


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--source", default="fr")
    parser.add_argument("--target", default="en")
    parser.add_argument("--pairs", type=int, help="Use only so many training pairs.")
    parser.add_argument("--lines", type=int, default=1000, help="How many test lines to translate.")
    parser.add_argument(
        "--preset", default="fast", help="The faster the search, the larger the memory's share."
    )
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--jobs", type=int, help="For training.")
    parser.add_argument("--work", type=Path, help="Keeps the run.")
    arguments = parser.parse_args()
    lines = first_lines(arguments.folder, f"test.{arguments.source}", arguments.lines)
    with tempfile.TemporaryDirectory() as temporary:
        work = (arguments.work or Path(temporary)).absolute()
        work.mkdir(parents=True, exist_ok=True)
        model = trained(arguments, work)
        seconds: dict[str, list[float]] = {"without": [], "with memory": []}
        for _ in range(arguments.rounds):
            for name, times in seconds.items():
                # Opened anew, so that it remembers nothing from the round before.
                system = mtframe.load(model, disable=["memory"] if name == "without" else [])
                system.translate(lines[0])
                start = time.process_time()
                translations = list(system.translate_all(lines, jobs=1))
                times.append(time.process_time() - start)
    origins = Counter(each.notes["origin"] for each in translations)
    print(", ".join(f"{count} {origin}" for origin, count in sorted(origins.items())))
    for name, times in seconds.items():
        print(f"{name:13} {min(times):6.2f} s")
    print(f"ratio {min(seconds['with memory']) / min(seconds['without']):.2f}, target at most {TARGET}")


if __name__ == "__main__":
    main()
