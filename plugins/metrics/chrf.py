"""chrF (Popović 2015). Each order has three statistics: hypothesis, reference and matching n-grams."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mtframe import Array, Metric
from mtframe_plugins import _sacrebleu


class Chrf(Metric):
    """The F-score of character n-grams up to 6, with recall counted twice, as sacrebleu computes it."""

    name = "chrf"
    label = "chrF"

    def statistics(self, translation: str, references: Sequence[str]) -> Sequence[float]:
        return list(self.statistics_all([translation], [references])[0])

    def statistics_all(self, translations: Sequence[str], references: Sequence[Sequence[str]]) -> Array:
        return _sacrebleu.statistics(self._sacrebleu(), translations, references)

    def score(self, summed: Array) -> float:
        return float(self.score_all(np.asarray(summed)))

    def score_all(self, summed: Array) -> Array:
        found = summed[..., 0::3]
        wanted = summed[..., 1::3]
        matches = summed[..., 2::3]
        orders = np.maximum(((found > 0) & (wanted > 0)).sum(axis=-1), 1)
        precision = (matches / np.maximum(found, 1)).sum(axis=-1) / orders
        recall = (matches / np.maximum(wanted, 1)).sum(axis=-1) / orders
        return np.asarray(500 * precision * recall / np.maximum(4 * precision + recall, 1e-300))

    def is_always_reported(self) -> bool:
        return True

    def results(self, score: float, references: int) -> dict[str, Any]:
        return {self.name: score, "chrf_signature": _sacrebleu.signature(self._sacrebleu(), references)}

    def _sacrebleu(self) -> Any:
        from sacrebleu.metrics import CHRF

        return CHRF(lowercase=self.lowercase)
