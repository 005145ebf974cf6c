"""Character error rate."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mtframe import Array
from mtframe_plugins._edit_distance import LineRate, nearest_references


class CharacterErrorRate(LineRate):
    """Edits of single characters that make the nearest reference, as a percentage of its length. Lower is better."""

    name = "cer"
    label = "CER"
    higher_is_better = False

    def counts(self, translations: Sequence[str], references: Sequence[str]) -> Array:
        distances, nearest = nearest_references(translations, references)
        lengths = np.array([len(each) for each in references])
        return np.column_stack([distances, lengths[nearest]])

    def is_always_reported(self) -> bool:
        return bool(self.tokenizer and self.tokenizer.spells)

    def results(self, score: float, references: int) -> dict[str, Any]:
        return {self.name: score, "character_error_rate": score}
