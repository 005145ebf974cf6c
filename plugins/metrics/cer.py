"""Character error rate."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mtframe import Array, Metric
from mtframe_plugins._edit_distance import in_one_case, nearest_reference


class CharacterErrorRate(Metric):
    """Edits of single characters that make the nearest reference, as a percentage of its length. Lower is better."""

    name = "cer"
    label = "CER"
    higher_is_better = False

    def statistics(self, translation: str, references: Sequence[str]) -> Sequence[float]:
        distance, reference = nearest_reference(*in_one_case(translation, references, self.lowercase))
        return [distance, len(reference)]

    def score(self, summed: Array) -> float:
        return float(self.score_all(np.asarray(summed)))

    def score_all(self, summed: Array) -> Array:
        return np.asarray(100 * summed[..., 0] / np.maximum(summed[..., 1], 1))

    def is_always_reported(self) -> bool:
        return bool(self.tokenizer and self.tokenizer.spells)

    def results(self, score: float, references: int) -> dict[str, Any]:
        return {self.name: score, "character_error_rate": score}
