"""From the scores of a line's best translations to the probability that each is right.

    share(i)       = softmax of scale × score(i), over the FIRST translations
    coverage       = sigmoid(bias + slope × the entropy of those shares): that one of them is right
    probability(i) = coverage × share(i)

The three numbers are fitted to the tuning set by maximum likelihood. Later translations divide what is left.
"""

import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np

from mtframe import Array, LineStep, Segment, Translate, Translation

FIRST = 5
_MOST_LINES = 2000
_MISSING = -1e9


class Calibration(NamedTuple):
    """The defaults are the prior, which matters only to a tiny tuning set."""

    log_scale: float = -0.5
    bias: float = 3.0
    slope: float = -1.5

    def probabilities(self, scores: Array) -> Array:
        """Of shape (lines, translations), like the scores. Only the FIRST columns are final."""
        weights = np.exp(math.exp(self.log_scale) * (scores - scores[:, :1]))
        shares = weights / weights[:, :FIRST].sum(axis=1, keepdims=True)
        entropy = -(shares * np.log(shares.clip(1e-300)))[:, :FIRST].sum(axis=1, keepdims=True)
        return shares / (1 + np.exp((-self.bias - self.slope * entropy).clip(max=50)))


@attrs.define
class Probabilities(LineStep):
    """Gives each translation a `probability` of being exactly right, calibrated on the tuning set. For words."""

    name = "probabilities"
    position = 70

    def calibrate(
        self, sources: Sequence[Segment], references: Sequence[Sequence[str]], inner: Translate, folder: Path
    ) -> None:
        stride = len(sources) // _MOST_LINES + 1
        lists = inner(sources[::stride], FIRST)
        right = np.zeros((len(lists), FIRST), bool)
        for row, (translations, answers) in enumerate(zip(lists, references[::stride], strict=True)):
            accepted = {self._as_scored(answer) for answer in answers if answer}
            right[row, : len(translations)] = [
                self._as_scored(each.text) in accepted for each in translations
            ]
        calibration = fit(_scores(lists, FIRST), right)
        (folder / "calibration.json").write_text(json.dumps(calibration._asdict()), "utf-8")

    def load(self, folder: Path) -> None:
        self._calibration = Calibration(**json.loads((folder / "calibration.json").read_bytes()))

    def translate(self, segments: Sequence[Segment], count: int, inner: Translate) -> list[list[Translation]]:
        lists = inner(segments, max(count, FIRST))
        probabilities = self._calibration.probabilities(_scores(lists, max(FIRST, *map(len, lists))))
        left = 1 - probabilities[:, :FIRST].sum(axis=1)
        for column in probabilities.T[FIRST:]:
            np.minimum(column, left / 2, out=column)
            left -= column
        return [
            [each.changed(probability=value) for each, value in zip(translations[:count], row, strict=False)]
            for translations, row in zip(lists, probabilities.tolist(), strict=True)
        ]

    def _as_scored(self, text: str) -> str:
        return text.lower() if self.run_metric.lowercase else text


def fit(scores: Array, right: Array) -> Calibration:
    """Both are (lines, FIRST)."""
    from scipy.optimize import minimize

    prior = np.array(Calibration())

    def loss(values: Array) -> float:
        probabilities = Calibration(*values).probabilities(scores)
        outcomes = np.where(
            right.any(axis=1), (probabilities * right).sum(axis=1), 1 - probabilities.sum(axis=1)
        )
        return float(-np.log(outcomes.clip(1e-9)).sum() + ((values - prior) ** 2).sum() / 2)

    return Calibration(*minimize(loss, prior, method="L-BFGS-B", bounds=[(-15, 15)] * 3).x.tolist())


def _scores(lists: Sequence[Sequence[Translation]], width: int) -> Array:
    """Never rising along a row, even where a reranker chose against the scores."""
    scores = np.full((len(lists), width), _MISSING)
    for row, translations in enumerate(lists):
        scores[row, : len(translations)] = [each.score for each in translations]
    return np.minimum.accumulate(scores, axis=1)
