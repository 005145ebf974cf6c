"""Test sentences picked out for a page, with the words that differ marked."""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtframe.corpus.data import Row
from mtframe.kit.bleu import sentence_bleu
from mtframe.kit.storage import load_array
from mtframe.values.ragged import Array

Pieces = Sequence[tuple[str, bool]]  # text, and whether it is marked

# Chinese and Japanese have no spaces to compare by.
_WORD = re.compile(r"\s*(?:[\u3040-\u30ff\u3400-\u9fff]|[^\s\u3040-\u30ff\u3400-\u9fff]+)")


class Example(NamedTuple):
    caption: str
    lines: Sequence[tuple[str, Pieces]]  # each with its label


class Tested(NamedTuple):
    """A system's translations of one test set, and the BLEU+1 of each."""

    texts: Sequence[str]
    scores: Array

    @staticmethod
    def read(folder: Path) -> "Tested":
        texts = (folder / "translations.txt").read_bytes().decode().split("\n")[:-1]
        return Tested(texts, sentence_bleu(load_array(folder, "metric-bleu", np.float64, 2)))


def best_and_worst(rows: Sequence[Row], tested: Tested, count: int) -> tuple[list[Example], list[Example]]:
    """Of sentences that score the same, the longer is the more telling."""
    lines = [line for line, row in enumerate(rows) if row[0] and any(row[1:])]
    best = sorted(lines, key=lambda line: (-tested.scores[line], -len(rows[line][0])))
    best = best[: min(count, (len(lines) + 1) // 2)]
    faulty = [line for line in lines if line not in best and tested.texts[line] not in rows[line][1:]]
    worst = sorted(faulty, key=lambda line: (tested.scores[line], -len(rows[line][0])))

    def example(line: int) -> Example:
        translation = marked(tested.texts[line], next(filter(None, rows[line][1:])))
        caption = f"Line {line + 1} · BLEU+1 {tested.scores[line]:.1f}"
        return Example(caption, [*_given(rows[line]), ("Translation", translation)])

    return list(map(example, best)), list(map(example, worst[:count]))


def most_changed(rows: Sequence[Row], base: Tested, variant: Tested, count: int) -> list[Example]:
    """The largest gains, then the largest losses."""
    change = variant.scores - base.scores
    gains = [line for line in np.argsort(-change, kind="stable")[:count].tolist() if change[line] > 0]
    losses = [line for line in np.argsort(change, kind="stable")[:count].tolist() if change[line] < 0]

    def example(line: int) -> Example:
        ours = base.texts[line]
        theirs = variant.texts[line]
        caption = f"Line {line + 1} · BLEU+1 from {base.scores[line]:.1f} to {variant.scores[line]:.1f}"
        translations = [("Base", marked(ours, theirs)), ("Variant", marked(theirs, ours))]
        return Example(caption, [*_given(rows[line]), *translations])

    return list(map(example, gains + losses))


def marked(text: str, other: str) -> Pieces:
    """The text, with the words marked that `other` does not have at that place."""
    words = _WORD.findall(text)
    others = _WORD.findall(other)
    matcher = SequenceMatcher(None, [word.strip() for word in words], [word.strip() for word in others])
    same = {start + step for start, _, size in matcher.get_matching_blocks() for step in range(size)}
    pieces = []
    for differs, group in groupby(range(len(words)), lambda index: index not in same):
        run = "".join(words[index] for index in group)
        pieces += [(run.removesuffix(run.lstrip()), False), (run.lstrip(), differs)]
    return pieces


def _given(row: Row) -> list[tuple[str, Pieces]]:
    return [("Source", [(row[0], False)]), *(("Reference", [(text, False)]) for text in row[1:] if text)]
