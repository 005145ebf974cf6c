"""The share of lines that are right."""

from collections.abc import Sequence

import numpy as np

from mtframe import Array, Metric
from mtframe_plugins._edit_distance import in_one_case


class Accuracy(Metric):
    """The percentage of lines that equal one of their references. With a word on each line, 100 less word error."""

    name = "accuracy"

    def statistics(self, translation: str, references: Sequence[str]) -> Sequence[float]:
        translation, references = in_one_case(translation, references, self.lowercase)
        return [float(translation in ([*filter(None, references)] or [""])), 1.0]

    def score(self, summed: Array) -> float:
        return float(self.score_all(np.asarray(summed)))

    def score_all(self, summed: Array) -> Array:
        return np.asarray(100 * summed[..., 0] / np.maximum(summed[..., 1], 1))
