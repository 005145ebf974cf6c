"""Minimum Bayes risk reranking (Kumar and Byrne 2004).

score(e) = sum over e' of P(e') * metric(e, reference e'),  P(e') proportional to exp(scale * model score)
"""

import json
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Literal

import attrs
import numpy as np

from mtframe import Array, NBestLists, Reranker, Text, TuningSet, hookimpl, option

# The scales that are tried, for model scores with a standard deviation of 1 within lists.
SCALES = (1000.0, 8.0, 4.0, 2.0, 1.0, 0.5, 0.25)


@attrs.define
class Mbr(Reranker):
    """Minimum Bayes risk: chooses the translation most like the other likely ones."""

    name = "mbr"

    metric: Literal["auto", "bleu", "chrf"] = option(
        "auto", "How translations are compared. auto: by the metric that the run aims at."
    )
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
        from mtframe_plugins._tuning.goal import Goal
        from mtframe_plugins._tuning.linear import spreads

        lists = tuning.lists
        scores = tuning.lists.scores(tuning.weights)
        scales = (np.array(SCALES) / (spreads(scores[:, None], lists.bounds)[0] or 1.0)).tolist()
        expected = self._expected(lists, scores, scales)
        if self.metric != "chrf":
            goal = Goal.of(tuning) if self.metric == "auto" else Goal.bleu(tuning, tuning.statistics)
            return float(scales[np.argmax([goal.reached(row) for row in expected])])
        from sacrebleu.metrics import CHRF

        chrf = CHRF(references=[[" ".join(words) for words in reference] for reference in tuning.references])
        choices = ([" ".join(words) for words in lists.target.take(lists.best(row))] for row in expected)
        return float(scales[np.argmax([chrf.corpus_score(lines, None).score for lines in choices])])

    def _expected(self, lists: NBestLists, scores: Array, scales: Sequence[float]) -> Array:
        """(scales, hypotheses). Those that take no part are under 0, in the model's order."""
        metric = self._utility()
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

    def _utility(self) -> Callable[[Text], Array]:
        from mtframe_plugins._tuning.utility import BY_NAME, by_metric

        if self.metric != "auto":
            return BY_NAME[self.metric]
        # A stored reranker may be older than the choice of metrics.
        metric = getattr(self, "run_metric", None)
        return partial(by_metric, metric) if metric else BY_NAME["bleu"]


@hookimpl
def mtframe_rerankers() -> list[type[Reranker]]:
    return [Mbr]
