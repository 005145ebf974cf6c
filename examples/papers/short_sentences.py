"""Writes the short sentence pairs of a corpus, for experiments with a slow parser.

python short_sentences.py corpus/test short/test --words 15 --pairs 600
"""

import argparse
from itertools import islice
from pathlib import Path

from mtframe.corpus.reading import corpus_files, read_pairs

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("corpus", type=Path)
parser.add_argument("out", type=Path)
parser.add_argument("--languages", nargs=2, default=["de", "en"])
parser.add_argument("--words", type=int, default=15, help="the most in a source sentence")
parser.add_argument("--pairs", type=int, help="only the first so many")
given = parser.parse_args()

rows = read_pairs(corpus_files(given.corpus, *given.languages), *given.languages, "utf-8")
short = list(islice((row for row in rows if len(row[0].split()) <= given.words), given.pairs))
given.out.parent.mkdir(parents=True, exist_ok=True)
for side, language in enumerate(given.languages):
    Path(f"{given.out}.{language}").write_text("".join(row[side] + "\n" for row in short), "utf-8")
print(f"{len(short)} pairs")
