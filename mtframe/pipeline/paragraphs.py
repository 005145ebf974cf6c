"""The translation of a line of several sentences, from those of each."""

import heapq
from collections.abc import Sequence
from operator import itemgetter
from typing import Any

from mtframe.pipeline.translation import Translation


class Paragraph(Translation):
    """Score and features are its sentences' sums, and positions count from the start of the line."""

    __slots__ = ("_sentences",)

    def __init__(self, text: str, sentences: Sequence[Translation]) -> None:
        self.text, self._sentences = text, sentences
        self.score = sum(each.score for each in sentences)
        self.words = [word for each in sentences for word in each.words]
        self.source_words = [word for each in sentences for word in each.source_words]

    @property
    def features(self) -> dict[str, float]:
        sums: dict[str, float] = {}
        for sentence in self._sentences:
            for name, value in sentence.features.items():
                sums[name] = sums.get(name, 0.0) + value
        return sums

    @property
    def phrases(self) -> list[dict[str, Any]]:
        return [
            phrase
            | {
                "source_span": [source + each for each in phrase["source_span"]],
                "target_span": [target + each for each in phrase["target_span"]],
            }
            for sentence, source, target in self._placed()
            for phrase in sentence.phrases
        ]

    @property
    def alignment(self) -> list[tuple[int, int]]:
        return [
            (source + link[0], target + link[1])
            for sentence, source, target in self._placed()
            for link in sentence.alignment
        ]

    def _placed(self) -> list[tuple[Translation, int, int]]:
        """Each sentence, with the number of source and of target words before it."""
        placed, source, target = [], 0, 0
        for sentence in self._sentences:
            placed.append((sentence, source, target))
            source, target = source + len(sentence.source_words), target + len(sentence.words)
        return placed


def best_combinations(scores: Sequence[Sequence[float]], count: int) -> list[list[int]]:
    """The `count` ways to take one position from each list that have the highest sums, best first.

    No list rises. So the i-th best prefix with the j-th best of the next list has i * j - 1 better than it.
    """
    steps: list[list[tuple[float, int, int]]] = []
    sums = [0.0]
    for choices in scores:
        extended = (
            (total + score, prefix, choice)
            for prefix, total in enumerate(sums)
            for choice, score in enumerate(choices[: count // (prefix + 1)])
        )
        steps.append(heapq.nlargest(count, extended, key=itemgetter(0)))
        sums = [total for total, _, _ in steps[-1]]
    combinations = []
    for rank in range(len(sums)):
        backwards = []
        for step in reversed(steps):
            _, rank, choice = step[rank]
            backwards.append(choice)
        combinations.append(backwards[::-1])
    return combinations
