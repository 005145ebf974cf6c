"""Test sentences picked out for a page, with the words that differ marked."""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher
from itertools import groupby
from typing import NamedTuple

import numpy as np

from mtframe.contracts.metric import Metric
from mtframe.corpus.data import Row
from mtframe.values.ragged import Array

Pieces = Sequence[tuple[str, bool]]  # text, and whether it is marked

# Chinese and Japanese have no spaces to compare by.
_WORD = re.compile(r"\s*(?:[\u3040-\u30ff\u3400-\u9fff]|[^\s\u3040-\u30ff\u3400-\u9fff]+)")


class Example(NamedTuple):
    caption: str
    lines: Sequence[tuple[str, Pieces]]  # each with its label


class Scored(NamedTuple):
    """A system's translations of one test set, and a metric's score for each."""

    texts: Sequence[str]
    scores: Array
    metric: Metric

    @staticmethod
    def of(texts: Sequence[str], statistics: Array, metric: Metric) -> "Scored":
        return Scored(texts, metric.sentence_scores(statistics), metric)

    @property
    def merits(self) -> Array:
        """Higher is better."""
        return self.metric.sign * self.scores

    def caption(self, line: int) -> str:
        return f"Line {line + 1} · {self.metric.sentence_label or self.metric.title}"


def best_and_worst(rows: Sequence[Row], tested: Scored, count: int) -> tuple[list[Example], list[Example]]:
    """Of sentences that score the same, the longer is the more telling."""
    merits = tested.merits
    lines = [line for line, row in enumerate(rows) if row[0] and any(row[1:])]
    best = sorted(lines, key=lambda line: (-merits[line], -len(rows[line][0])))
    best = best[: min(count, (len(lines) + 1) // 2)]
    faulty = [line for line in lines if line not in best and tested.texts[line] not in rows[line][1:]]
    worst = sorted(faulty, key=lambda line: (merits[line], -len(rows[line][0])))

    def example(line: int) -> Example:
        translation = marked(tested.texts[line], next(filter(None, rows[line][1:])))
        caption = f"{tested.caption(line)} {tested.scores[line]:.3g}"
        return Example(caption, [*_given(rows[line]), ("Translation", translation)])

    return list(map(example, best)), list(map(example, worst[:count]))


def most_changed(rows: Sequence[Row], base: Scored, variant: Scored, count: int) -> list[Example]:
    """The largest gains, then the largest losses."""
    change = variant.merits - base.merits
    gains = [line for line in np.argsort(-change, kind="stable")[:count].tolist() if change[line] > 0]
    losses = [line for line in np.argsort(change, kind="stable")[:count].tolist() if change[line] < 0]

    def example(line: int) -> Example:
        ours = base.texts[line]
        theirs = variant.texts[line]
        caption = f"{base.caption(line)} from {base.scores[line]:.3g} to {variant.scores[line]:.3g}"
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
