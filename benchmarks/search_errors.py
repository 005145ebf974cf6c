"""How often the stack decoder misses the best translation, by the exact decoder's certificates.

    python benchmarks/search_errors.py MODEL SOURCE [--pop-limits 20 200 2000] [--without NAME]

MODEL is a model folder or a moses.ini. Exits with 1 if under 95% of the lines are certified, or if the stack
decoder beats a certified translation, which would mean that the two do not search the same translations.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np

from mtframe import Translation
from mtframe.formats.lines import read_lines
from mtframe.store.loading import open_model

# The search adds some scores in single precision.
TOLERANCE = 1e-4


def translated(asked: argparse.Namespace, *settings: str) -> tuple[list[Translation], float]:
    """The translations and their processor seconds, without loading or compiling."""
    system = open_model(asked.model, settings=settings, disable=asked.without)
    lines = list(read_lines(asked.source))
    system.translate(lines[0])
    started = time.process_time()
    return list(system.translate_all(lines, jobs=1)), time.process_time() - started


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("model", type=Path)
    parser.add_argument("source", type=Path)
    parser.add_argument("--pop-limits", type=int, nargs="+", default=[20, 50, 200, 400, 2000])
    parser.add_argument(
        "--without", action="append", default=[], help="switch off a part, such as the reranker"
    )
    asked = parser.parse_args()
    best, seconds = translated(asked, "decoder.use=exact")
    certified = np.array([each.features["exact.gap"] == 0 for each in best])
    print(f"exact: {certified.sum()} of {len(best)} lines certified, in {seconds:.1f} processor seconds\n")
    print("| pop limit | search errors | mean score lost | processor seconds |\n|---|---|---|---|")
    beaten = 0
    for limit in asked.pop_limits:
        found, seconds = translated(asked, "decoder.use=stack", f"decoder.pop_limit={limit}")
        lost = np.array([one.score - other.score for one, other in zip(best, found, strict=True)])[certified]
        errors = lost > TOLERANCE
        beaten += int((lost < -TOLERANCE).sum())
        print(f"| {limit} | {errors.sum()} ({errors.mean():.1%}) | {lost.mean():.5f} | {seconds:.1f} |")
    if beaten:
        print(f"The stack decoder beat a certified translation {beaten} times.", file=sys.stderr)
    return int(beaten > 0 or certified.mean() < 0.95)


if __name__ == "__main__":
    sys.exit(main())
