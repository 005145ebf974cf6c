"""The run's metric as the tuners see it: higher is better, and a point is worth about a point of BLEU.

The tuners' thresholds and steps are in BLEU points, while a metric may run from 0 to 1, or jump from 0 to 100
as accuracy does. So its scores are scaled to differ within lists as much as BLEU's do.
"""

from functools import cached_property

import attrs
import numpy as np

from mtframe import Array, Metric, TuningSet, Weights
from mtframe.kit.bleu import effective_bleu_all, sentence_bleu
from mtframe_plugins._tuning.linear import choices


@attrs.frozen(eq=False, slots=False)
class Goal:
    tuning: TuningSet
    metric: Metric | None  # None for BLEU
    statistics: Array  # (hypotheses, columns): int32 for BLEU, else float64

    @staticmethod
    def of(tuning: TuningSet) -> "Goal":
        objective = tuning.objective
        if objective is None:
            return Goal.bleu(tuning, tuning.statistics)
        if objective.metric.has_bleu_statistics:
            return Goal.bleu(tuning, objective.statistics)
        return Goal(tuning, objective.metric, np.ascontiguousarray(objective.statistics, np.float64))

    @staticmethod
    def bleu(tuning: TuningSet, statistics: Array) -> "Goal":
        return Goal(tuning, None, np.ascontiguousarray(statistics, np.int32))

    def points(self, summed: Array) -> Array:
        """For each row of `summed`, which holds the statistics of a whole corpus."""
        return self._scale * self._scores(summed)

    def reached(self, scores: Array) -> float:
        """The points of the corpus that has each sentence's highest-scoring hypothesis."""
        summed = self.statistics[choices(self.tuning.lists, scores)].sum(axis=0)
        return float(self.points(summed[None])[0])

    def no_worse(self, weights: Weights) -> Weights:
        """These, or the start's if they do worse: learners work in float32, where unequal scores can tie."""
        lists = self.tuning.lists
        start = self.tuning.weights
        is_worse = self.reached(lists.scores(weights)) < self.reached(lists.scores(start))
        return dict.fromkeys(lists.names, 0.0) | dict(start) if is_worse else weights

    def sentence_gains(self) -> Array:
        """The points of each hypothesis on its own."""
        if self.metric is None:
            return sentence_bleu(self.statistics)
        scores = self.metric.sign * np.asarray(self.metric.sentence_scores(self.statistics), np.float64)
        return scores * self._ratio(sentence_bleu(self.tuning.statistics), scores)

    def corpus_gains(self) -> Array:
        """What each hypothesis adds to the corpus's points, in place of the one that the start chooses."""
        return self._scale * self._changes

    def _scores(self, summed: Array) -> Array:
        if self.metric is None:
            return effective_bleu_all(summed)
        return self.metric.sign * np.asarray(self.metric.tuning_scores(summed), np.float64)

    @cached_property
    def _changes(self) -> Array:
        lists = self.tuning.lists
        chosen = self.statistics[choices(lists, lists.scores(self.tuning.weights))]
        summed = chosen.sum(axis=0)
        others = (summed - chosen)[lists.sentence]
        return np.asarray(self._scores(others + self.statistics) - self._scores(summed[None]))

    @cached_property
    def _scale(self) -> float:
        if self.metric is None:
            return 1.0
        return self._ratio(Goal.bleu(self.tuning, self.tuning.statistics)._changes, self._changes)

    def _ratio(self, bleu: Array, own: Array) -> float:
        wanted = _mean_range(bleu, self.tuning.lists.bounds)
        found = _mean_range(own, self.tuning.lists.bounds)
        return wanted / found if wanted and found else 1.0


def _mean_range(values: Array, bounds: Array) -> float:
    """From a list's lowest value to its highest, over the lists where they differ. Ties do not shrink it."""
    ranges = np.maximum.reduceat(values, bounds[:-1]) - np.minimum.reduceat(values, bounds[:-1])
    return float(ranges.sum() / max(np.count_nonzero(ranges), 1))
