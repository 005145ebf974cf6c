"""Times the graph decoder from text to text, with a corpus and with a tenth of it.

    python benchmarks/regression.py examples/papers/regression-hansards.toml [--sentences 500]

Exits with 1 if, with 100 pairs selected, one core translates fewer than 10 sentences a second, or if the whole
corpus costs more than three times as much for each sentence.
"""

import argparse
import json
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import mtframe
from mtframe.config.config import Config

SETTINGS = [
    "decoder.use=graph",
    "decoder.pairs=100",
    "decoder.penalty=2",
    "decoder.iterations=60",
    "tune.enabled=false",
]


def trained(
    config: Config, pairs: Sequence[Sequence[str]], folder: Path, settings: list[str]
) -> mtframe.System:
    folder.mkdir()
    for name, rows in ("train", pairs), ("test", config.data.read(config.data.tune)[:5]):
        for side, language in enumerate(config.data.languages):
            (folder / f"{name}.{language}").write_text("".join(row[side] + "\n" for row in rows), "utf-8")
    sets = [f"data.{name}={json.dumps(str(folder / name))}" for name in ("train", "test")]
    return mtframe.load(mtframe.run(config.path, folder / "run", settings=[*SETTINGS, *sets, *settings]).out)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("config", type=Path)
    parser.add_argument("--sentences", type=int, default=500)
    parser.add_argument("--set", action="append", default=[], metavar="SECTION.KEY=VALUE")
    asked = parser.parse_args()
    config = Config.read(asked.config)
    corpus = config.data.read(config.data.train)
    # Distinct, since a sentence's prediction is remembered.
    warm_up, *lines = list(dict.fromkeys(row[0] for row in config.data.read(config.data.test)))[
        : asked.sentences + 1
    ]
    rates = []
    with tempfile.TemporaryDirectory() as scratch:
        for name, pairs in ("tenth", corpus[::10]), ("whole", corpus):
            system = trained(config, pairs, Path(scratch, name), asked.set)
            system.translate(warm_up)
            started = time.process_time()
            count = len(list(system.translate_all(lines, jobs=1)))
            rates.append(count / (time.process_time() - started))
            print(f"{len(pairs):,} training pairs: {rates[-1]:.0f} sentences per processor second")
    print(f"Ten times the corpus costs {rates[0] / rates[1]:.2f} times as much")
    return int(min(rates) < 10 or rates[0] > 3 * rates[1])


if __name__ == "__main__":
    sys.exit(main())
