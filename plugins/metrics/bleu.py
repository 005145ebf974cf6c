"""BLEU (Papineni et al. 2002)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mtframe import Array, Metric, Text
from mtframe.kit import bleu
from mtframe_plugins import _sacrebleu


class Bleu(Metric):
    """The precision of word n-grams up to 4, with a penalty for brevity, as sacrebleu computes it."""

    name = "bleu"
    label = "BLEU"
    sentence_label = "BLEU+1"
    default = True
    tunes_on_letters = True
    has_bleu_statistics = True

    def statistics(self, translation: str, references: Sequence[str]) -> Sequence[float]:
        return list(self.statistics_all([translation], [references])[0])

    def statistics_all(self, translations: Sequence[str], references: Sequence[Sequence[str]]) -> Array:
        return _sacrebleu.statistics(self._sacrebleu(), translations, references)

    def list_statistics(self, hypotheses: Text, bounds: Array, references: Sequence[Text]) -> Array:
        return bleu.statistics(hypotheses, bounds, references)

    def score(self, summed: Array) -> float:
        return float(self.score_all(np.asarray(summed)))

    def score_all(self, summed: Array) -> Array:
        length = summed[..., bleu.LENGTH]
        reference_length = summed[..., bleu.REFERENCE_LENGTH]
        matches = summed[..., bleu.MATCHES : bleu.TOTALS]
        totals = summed[..., bleu.TOTALS :]
        smoothed = np.where(matches > 0, matches, 0.5 ** np.cumsum(matches == 0, axis=-1))
        precision = np.log(smoothed / np.maximum(totals, 1)).mean(axis=-1)
        brevity = np.minimum(0.0, 1 - reference_length / np.maximum(length, 1))
        return np.where((matches[..., 0] > 0) & (totals[..., -1] > 0), 100 * np.exp(precision + brevity), 0.0)

    def sentence_scores(self, statistics: Array) -> Array:
        return bleu.sentence_bleu(statistics)

    def tuning_scores(self, summed: Array) -> Array:
        return bleu.effective_bleu_all(summed)

    def is_always_reported(self) -> bool:
        return True

    def results(self, score: float, references: int) -> dict[str, Any]:
        return {self.name: score, "signature": _sacrebleu.signature(self._sacrebleu(), references)}

    def _sacrebleu(self) -> Any:
        from sacrebleu.metrics import BLEU

        tokenize = self.tokenizer.bleu_tokenizer() if self.tokenizer else "13a"
        return BLEU(lowercase=self.lowercase, tokenize=tokenize, force=True)
