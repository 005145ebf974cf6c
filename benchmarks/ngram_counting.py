"""Times the counting pass of `ngram_prob` and `ngram_hits` on one core, and measures its memory.

    python benchmarks/ngram_counting.py [--words 2000000] [--memory 64]

It counts made-up text with Zipf's distribution, and then ten times as much, each in a new process. Exits with 1
if either goes at under a million words for each processor second, or grows by more than the budget. Linux only.
"""

import argparse
import multiprocessing
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from mtframe import Corpus, TrainingContext, Workers
from mtframe_plugins.features.ngram_hits import NgramHits

WORDS_IN_LINE = 25
VOCABULARY = 300_000
LINES_AT_ONCE = 10_000


def write_text(path: Path, words: int) -> None:
    random = np.random.default_rng(1)
    letters = str.maketrans("0123456789", "etaoinshrd")
    spellings = np.array([f"w{rank}s".translate(letters) for rank in range(VOCABULARY)], object)
    with path.open("w", encoding="utf-8") as file:
        for done in range(0, words // WORDS_IN_LINE, LINES_AT_ONCE):
            shape = (min(LINES_AT_ONCE, words // WORDS_IN_LINE - done), WORDS_IN_LINE)
            ranks = (VOCABULARY ** random.random(shape)).astype(int)
            file.writelines(" ".join(row) + "\n" for row in spellings[ranks].tolist())


def megabytes(field: str) -> float:
    return int(Path("/proc/self/status").read_text().split(f"{field}:")[1].split()[0]) / 1024


def count(text: Path | None, memory: int, scratch: Path) -> int:
    """Returns the number of distinct n-grams."""
    context = TrainingContext(Corpus.from_lines(["a"], ["b"]), workers=Workers(1), scratch=scratch)
    return len(np.load(NgramHits(text=text, memory=memory).counted(context) / "keys.npy", mmap_mode="r"))


def measure(text: Path, memory: int) -> tuple[float, float, int]:
    """Processor seconds, the megabytes by which the process grew at its peak, and distinct n-grams."""
    with tempfile.TemporaryDirectory(dir=text.parent) as scratch:
        count(None, memory, Path(scratch) / "warm")  # compiles or loads the kernels
        Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
        before = megabytes("VmRSS")
        started = time.process_time()
        ngrams = count(text, memory, Path(scratch))
        return time.process_time() - started, megabytes("VmHWM") - before, ngrams


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--words", type=int, default=2_000_000)
    parser.add_argument("--memory", type=int, default=64, help="the budget, in megabytes")
    sizes = parser.parse_args()
    failed = False
    with tempfile.TemporaryDirectory() as folder:
        for words in (sizes.words, 10 * sizes.words):
            write_text(Path(folder) / "text", words)
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                seconds, grown, ngrams = pool.apply(measure, (Path(folder) / "text", sizes.memory))
            print(
                f"{words:,} words, {ngrams:,} distinct n-grams: {words / seconds / 1e6:.2f} million words "
                f"for each processor second, in {grown:.0f} MB of a budget of {sizes.memory}"
            )
            failed |= words / seconds < 1e6 or grown > sizes.memory
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
