"""A perceptron on sampled pairs (Samson and Keung 2014)."""

from typing import TYPE_CHECKING

import attrs
import numpy as np

from mtframe import Array, Tuner, hookimpl, option
from mtframe_plugins._tuning.ranking import RankingTuner

if TYPE_CHECKING:
    from mtframe_plugins._tuning.matrix import Space


@attrs.define
class Perceptron(RankingTuner):
    """A perceptron on sampled pairs of a better and a worse translation. Takes sparse features."""

    name = "perceptron"

    samples: int = option(5000, "Pairs drawn from each list in each epoch.", minimum=1)
    pairs: int = option(
        100, "Of those, how many are kept: the ones that differ most by the metric.", minimum=1
    )
    min_difference: float = option(
        21.0, "A pair must differ by more than this, on the scale of BLEU+1.", minimum=0
    )
    epochs: int = option(5, "Passes over the lists.", minimum=1)
    average: bool = option(True, "Use the mean of the weights over all steps, not the last ones.")

    def rank(self, space: "Space", gains: Array, random: np.random.Generator) -> Array:
        from mtframe_plugins._tuning.matrix import Averaged
        from mtframe_plugins._tuning.pairs import Cutoffs, sample_pairs

        from .epoch import run_epoch

        weights = Averaged.starting_at(np.zeros(space.width))
        steps = 0
        cutoffs = Cutoffs(self.min_difference)
        for _ in range(self.epochs):
            pairs = sample_pairs(space.lists, gains, self.samples, self.pairs, cutoffs, random)
            run_epoch(space.matrix, random.permutation(pairs), weights, steps)
            steps += len(pairs)
        return weights.mean(steps) if self.average else weights.current


@hookimpl
def mtframe_rerankers() -> list[type[Tuner]]:
    return [Perceptron]
