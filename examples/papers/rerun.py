"""Runs one paper's experiments and prints its tables.

    python examples/papers/rerun.py ordinal-zh-en [--jobs N] [--set SECTION.KEY=VALUE]

The first argument names a config in this folder, whose first lines say which corpus it needs. Further flags go
to each command. Results are kept in run/, so a second call takes seconds.
"""

import shlex
import subprocess
import sys
from itertools import takewhile
from pathlib import Path

from mtframe import MtframeError
from mtframe.engine import Config

FOLDER = Path(__file__).parent


def variants(*rows: str) -> list[str]:
    return [word for row in rows for word in ("--variant", row)]


# Choosing another tuner drops the options that the config gives to the first.
PERCEPTRON = (
    "+perceptron tune.average=false tune.standardize=false tune.fit_length=false tune.interpolation=1.0 "
    "tune.backtrack=false"
)
NO_COUNTS = "-word_count -untranslated"
LIMITS = ["ablate", "--seeds", "1", "--sweep", "decoder.distortion_limit=2,4,6"]
LEARNERS = [word for name in ("ridge", "lasso", "iterative", "table") for word in ("--learner", name)]
COVERED = ["regression", "--covered", "--selection", "dice_product", *LEARNERS]
CLASSIFIERS = [
    word
    for name in ("bayes", "bayesian", "paper_map", "paper_bayesian", "maxent")
    for word in ("--with", name)
]

# By the first word of a config's name: commands of mtframe, each of which is given the config.
COMMANDS = {
    "ordinal": [
        [
            "ablate",
            *variants(
                f"uniform weights: {NO_COUNTS} tune.enabled=false",
                f"case 1: {NO_COUNTS} {PERCEPTRON}",
                f"case 2: {PERCEPTRON}",
                f"case 2, two iterations: {PERCEPTRON} tune.rounds=2",
                "case 3, second pass: rerank.enabled=true",
                "case 4: rerank.enabled=true +model1",
            ),
        ]
    ],
    "reranking": [
        [
            *("ablate", "--set", "rerank.nbest=1"),
            *variants("voting: rerank.nbest=500", "no compound splitting: -compound_split"),
        ]
    ],
    "regression": [COVERED, [*COVERED, "--pairs", "250"]],
    "distortion": [LIMITS, [*LIMITS, "--with", "distortion"]],
    "reordering": [
        ["reordering", "--no-curves", *CLASSIFIERS],
        [
            "ablate",
            *variants(
                "no model: -lexicalized",
                "MAP, all features: -lexicalized +bayes reordering.bayes.keep=1",
                "MAP, selected features: -lexicalized +bayes",
                "Bayesian, selected features: -lexicalized +bayesian",
            ),
        ],
    ],
}


def check_corpus(config: Path) -> None:
    try:
        Config.read(config)
    except MtframeError as error:
        heading = takewhile(lambda line: line.startswith("#"), config.read_text("utf-8").splitlines())
        sys.exit("\n".join([f"Error: {error}", "", *(line.lstrip("# ") for line in heading)]))


def main(name: str = "", *flags: str) -> None:
    configs = {path.stem: path for path in sorted(FOLDER.glob("*.toml"))}
    if name not in configs:
        sys.exit(f"{__doc__}\nThe configs are: {', '.join(configs)}.")
    check_corpus(configs[name])
    for command, *options in COMMANDS[name.partition("-")[0]]:
        words = [
            "mtframe",
            command,
            str(configs[name]),
            "--out",
            str(FOLDER / "run" / name),
            *options,
            *flags,
        ]
        print(f"\n$ {shlex.join(words)}", flush=True)
        if status := subprocess.call([sys.executable, "-m", *words]):
            sys.exit(status)


if __name__ == "__main__":
    main(*sys.argv[1:])
