"""How well predicted n-grams match a reference's, and the settings that make F1 highest.

An n-gram is predicted if its value is above a threshold. Counts are summed over sentences. A reference's
n-gram that no selected pair has is a false negative; n-grams with BEGIN or END do not count.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from mtframe import Array, Ragged, bounds_of
from mtframe_plugins._regression.spectrum import NGrams

Settings = dict[str, float]
Grid = Mapping[str, Sequence[float]]


class Outcome(NamedTuple):
    values: Array  # of the n-grams that could have been predicted
    correct: Array  # bool: whether the reference has each
    wanted: int  # the reference's n-grams

    @staticmethod
    def of(keys: Array, values: Array, reference: Array) -> "Outcome":
        """`keys` and `reference` are fingerprints of distinct n-grams."""
        return Outcome(values, np.isin(keys, reference), len(reference))

    @staticmethod
    def total(outcomes: Sequence["Outcome"]) -> "Outcome":
        values, correct, wanted = zip(*outcomes, strict=True)
        return Outcome(np.concatenate(values), np.concatenate(correct), sum(wanted))

    def measures(self, threshold: float) -> dict[str, float]:
        predicted = self.values > threshold
        hits = int((predicted & self.correct).sum())
        guesses = int(predicted.sum())
        recall = hits / max(self.wanted, 1)
        false_alarms = (guesses - hits) / max((~self.correct).sum(), 1)
        return {
            "ber": float(false_alarms + 1 - recall) / 2,
            "precision": hits / max(guesses, 1),
            "recall": recall,
            "f1": 2 * hits / max(guesses + self.wanted, 1),
        }

    def best_threshold(self) -> tuple[float, float]:
        """The highest F1, and a threshold that gives it."""
        if not len(self.values):
            return 0.0, 0.0
        order = np.argsort(-self.values, kind="stable")
        values = np.append(self.values[order], self.values.min() - 1)
        f1 = 2 * np.cumsum(self.correct[order]) / (np.arange(len(order)) + 1 + self.wanted)
        # A threshold cannot part equal values.
        best = int(np.where(values[:-1] - values[1:] > 1e-9, f1, -1).argmax())
        return float(f1[best]), float(values[best] + values[best + 1]) / 2


def distinct_ngrams(sentence: Array, lengths: Sequence[int]) -> Array:
    """As fingerprints. The sentence's unknown words must keep distinct ids."""
    ngrams = NGrams.of(Ragged(sentence, bounds_of([len(sentence)])), lengths)
    return np.unique(ngrams.take(ngrams.inner).keys)


def middle(grid: Grid) -> Settings:
    return {name: values[len(values) // 2] for name, values in grid.items()}


def tune(grid: Grid, outcome: Callable[[Settings], Outcome]) -> tuple[Settings, float]:
    """Settings and a threshold. From the middle of the grid, each setting in turn moves while F1 rises."""

    def settings(point: tuple[int, ...]) -> Settings:
        return {name: values[index] for (name, values), index in zip(grid.items(), point, strict=True)}

    @cache
    def result(point: tuple[int, ...]) -> tuple[float, float]:
        return outcome(settings(point)).best_threshold()

    point = tuple(len(values) // 2 for values in grid.values())
    for axis, values in enumerate(grid.values()):
        for direction in (-1, 1):
            while 0 <= point[axis] + direction < len(values):
                moved = (*point[:axis], point[axis] + direction, *point[axis + 1 :])
                if result(moved)[0] <= result(point)[0]:
                    break
                point = moved
    return settings(point), result(point)[1]
