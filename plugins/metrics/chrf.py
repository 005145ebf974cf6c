"""chrF (Popović 2015). Each order has three statistics: hypothesis, reference and matching n-grams."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mtframe import Array, Metric, Ragged, Text, bounds_of
from mtframe_plugins import _sacrebleu

ORDERS = 6


class Chrf(Metric):
    """The F-score of character n-grams up to 6, with recall counted twice, as sacrebleu computes it."""

    name = "chrf"
    label = "chrF"

    def statistics(self, translation: str, references: Sequence[str]) -> Sequence[float]:
        return list(self.statistics_all([translation], [references])[0])

    def statistics_all(self, translations: Sequence[str], references: Sequence[Sequence[str]]) -> Array:
        return _sacrebleu.statistics(self._sacrebleu(), translations, references)

    def list_statistics(self, hypotheses: Text, bounds: Array, references: Sequence[Text]) -> Array:
        """Against the first of the references that give the hypothesis its highest score."""
        characters = self._characters(hypotheses)
        best, *others = (_statistics(characters, bounds, self._characters(each)) for each in references)
        for other in others:
            best = np.where((self.score_all(other) > self.score_all(best))[:, None], other, best)
        return best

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

    def _characters(self, text: Text) -> Ragged:
        """Code points, without spaces."""
        lines = map(" ".join, text)
        packed = ["".join((line.lower() if self.lowercase else line).split()) for line in lines]
        encoded = bytearray("".join(packed), "utf-32-le", "surrogatepass")
        return Ragged(np.frombuffer(encoded, np.int32), bounds_of([len(line) for line in packed]))

    def _sacrebleu(self) -> Any:
        from sacrebleu.metrics import CHRF

        return CHRF(lowercase=self.lowercase)


def _statistics(hypotheses: Ragged, bounds: Array, references: Ragged) -> Array:
    from mtframe.kit.bleu import clipped_matches

    wanted = np.repeat(_ngrams(references), np.diff(bounds), axis=0)
    statistics = np.empty((hypotheses.rows, 3 * ORDERS), np.int32)
    # An order that the reference is too short for counts nothing against the hypothesis.
    statistics[:, 0::3] = _ngrams(hypotheses) * (wanted > 0)
    statistics[:, 1::3] = wanted
    statistics[:, 2::3] = clipped_matches(hypotheses, bounds, references, ORDERS)
    return statistics


def _ngrams(rows: Ragged) -> Array:
    return np.asarray(np.maximum(rows.lengths[:, None] - np.arange(ORDERS), 0))
