"""The base of tuners that learn to order each list as the metric does. Importing it is cheap."""

from abc import abstractmethod
from pathlib import Path
from typing import TYPE_CHECKING

import attrs
import numpy as np

from mtframe import Array, Tuner, TuningSet, Weights, option

if TYPE_CHECKING:
    from mtframe_plugins._tuning.matrix import Space


@attrs.define
class RankingTuner(Tuner):
    """Write `rank`. This class turns what it learns into weights that are safe to decode with."""

    takes_sparse = True

    interpolation: float = option(
        0.7,
        "In tuning, the share of the way from the last weights to the learned ones. A second pass takes 1.",
        minimum=0,
        maximum=1,
    )
    backtrack: bool = option(
        True, "Take a shorter step, or none, if the full one does worse on the lists than the last weights."
    )
    standardize: bool = option(True, "Learn on dense scores that are scaled to vary equally within lists.")
    fit_length: bool = option(
        True, "Then shift the weights towards longer or shorter output, for the best score of the corpus."
    )

    @abstractmethod
    def rank(self, space: "Space", gains: Array, random: np.random.Generator) -> Array:
        """A vector, of any length, under which rows with higher gains score higher.

        Gains are BLEU+1, or another metric's scores for single sentences, scaled to differ as much.
        """

    def learn(self, tuning: TuningSet) -> Weights:
        from mtframe_plugins._tuning.goal import Goal
        from mtframe_plugins._tuning.matrix import Space
        from mtframe_plugins._tuning.steps import step_towards

        goal = Goal.of(tuning)
        space = Space.of(tuning.lists, self.standardize)
        learned = self.rank(space, goal.sentence_gains(), np.random.default_rng(tuning.seed))
        vector = step_towards(tuning, space, learned, self.interpolation, self.fit_length, self.backtrack)
        weights = space.weights(vector, tuning.weights)
        return goal.no_worse(weights) if self.backtrack else weights

    def fit(self, tuning: TuningSet, folder: Path) -> None:
        # Nothing is decoded with a second pass's weights, so there is no reason to hold back.
        Tuner.fit(attrs.evolve(self, interpolation=1.0), tuning, folder)
