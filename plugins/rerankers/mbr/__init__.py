"""Minimum Bayes risk reranking (Kumar and Byrne 2004).

score(e) = sum over e' of P(e') * metric(e, reference e'),  P(e') proportional to exp(scale * model score)
"""

import json
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Literal

import attrs
import numpy as np

from mtframe import Array, NBestLists, Reranker, TuningSet, hookimpl, option

# The scales that are tried, for model scores with a standard deviation of 1 within lists.
SCALES = (1000.0, 8.0, 4.0, 2.0, 1.0, 0.5, 0.25)


@attrs.define
class Mbr(Reranker):
    """Minimum Bayes risk: chooses the translation most like the other likely ones."""

    name = "mbr"

    metric: Literal["bleu", "chrf"] = option("bleu", "How translations are compared.")
    candidates: int = option(
        100, "How many of each list's best take part. Time grows as its square.", minimum=1
    )
    scale: float | Literal["auto"] = option(
        "auto", "Multiplies model scores into log-probabilities. auto: the best on the tuning set."
    )

    def fit(self, tuning: TuningSet, folder: Path) -> None:
        scale = self._best_scale(tuning) if self.scale == "auto" else self.scale
        weights = {name: float(weight) for name, weight in tuning.weights.items()}
        (folder / "mbr.json").write_text(json.dumps({"scale": scale, "weights": weights}, indent=1), "utf-8")

    def load(self, folder: Path) -> None:
        model = json.loads((folder / "mbr.json").read_text("utf-8"))
        self.fitted_scale = model["scale"]
        self.weights = model["weights"]

    def score(self, lists: NBestLists) -> Array:
        return self._expected(lists, lists.scores(self.weights), [self.fitted_scale])[0]

    def _best_scale(self, tuning: TuningSet) -> float:
        from mtframe_plugins._tuning.linear import chosen_bleu, spreads

        lists = tuning.lists
        scores = tuning.lists.scores(tuning.weights)
        scales = (np.array(SCALES) / (spreads(scores[:, None], lists.bounds)[0] or 1.0)).tolist()
        expected = self._expected(lists, scores, scales)
        if self.metric == "bleu":
            return float(scales[np.argmax([chosen_bleu(tuning, row) for row in expected])])
        from sacrebleu.metrics import CHRF

        chrf = CHRF(references=[[" ".join(words) for words in reference] for reference in tuning.references])
        choices = ([" ".join(words) for words in lists.target.take(lists.best(row))] for row in expected)
        return float(scales[np.argmax([chrf.corpus_score(lines, None).score for lines in choices])])

    def _expected(self, lists: NBestLists, scores: Array, scales: Sequence[float]) -> Array:
        """(scales, hypotheses). Those that take no part are under 0, in the model's order."""
        from .utility import bleu, chrf

        metric = {"bleu": bleu, "chrf": chrf}[self.metric]
        ranking = lists.ranking(scores)
        expected = np.empty((len(scales), len(lists)))
        expected[:, ranking] = lists.bounds[lists.sentence] - np.arange(len(lists)) - 1
        for first, stop in pairwise(lists.bounds.tolist()):
            rows = ranking[first : min(stop, first + self.candidates)]
            logits = np.outer(scales, scores[rows])
            posterior = np.exp(logits - logits.max(axis=1, keepdims=True))
            posterior /= posterior.sum(axis=1, keepdims=True)
            expected[:, rows] = np.einsum("hr,sr->sh", metric(lists.target.take(rows)), posterior)
        return expected


@hookimpl
def mtframe_rerankers() -> list[type[Reranker]]:
    return [Mbr]
