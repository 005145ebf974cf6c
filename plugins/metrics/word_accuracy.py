"""The share of words that are right, in lines of any length."""

from collections.abc import Sequence

import numpy as np
from rapidfuzz.distance import Levenshtein

from mtframe import Array, Metric
from mtframe_plugins._edit_distance import in_one_case, nearest_reference


class WordAccuracy(Metric):
    """The percentage of the nearest reference's words that are left when each edit of a word counts against one."""

    name = "word_accuracy"
    label = "word accuracy"

    def statistics(self, translation: str, references: Sequence[str]) -> Sequence[float]:
        translation, references = in_one_case(translation, references, self.lowercase)
        expected = nearest_reference(translation, references)[1].split()
        return [max(0, len(expected) - Levenshtein.distance(translation.split(), expected)), len(expected)]

    def score(self, summed: Array) -> float:
        return float(self.score_all(np.asarray(summed)))

    def score_all(self, summed: Array) -> Array:
        return np.asarray(100 * summed[..., 0] / np.maximum(summed[..., 1], 1))

    def is_always_reported(self) -> bool:
        return bool(self.tokenizer and self.tokenizer.spells)
