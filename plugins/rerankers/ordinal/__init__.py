"""Ordinal regression with uneven margins (Shen and Joshi 2004), as Patel et al. use it."""

from typing import TYPE_CHECKING, Literal

import attrs
import numpy as np

from mtframe import Array, Tuner, hookimpl, option
from mtframe_plugins._tuning.ranking import RankingTuner

if TYPE_CHECKING:
    from mtframe_plugins._tuning.matrix import Space


@attrs.define
class Ordinal(RankingTuner):
    """Ordinal regression with uneven margins: errors near the top cost most. Takes sparse features."""

    name = "ordinal"

    distance: int = option(20, "Only ranks further apart are compared. At most half of a list.", minimum=0)
    ends: int = option(0, "Compare only this many of the best with as many of the worst. 0: all.", minimum=0)
    step: float | Literal["auto"] = option(
        "auto", "The step size. auto: 0.01 over the sum of a list's margins."
    )
    epochs: int = option(10, "The most passes over the lists.", minimum=1)
    tolerance: float = option(
        1e-4, "Stop when a pass changes the weights by less than this share.", minimum=0
    )
    average: bool = option(True, "Use the mean of the weights over all steps, not the last ones.")

    def rank(self, space: "Space", gains: Array, random: np.random.Generator) -> Array:
        from mtframe_plugins._tuning.matrix import Averaged

        from .epoch import Ranking, run_epoch

        ranking = Ranking.of(space.lists, gains, self.distance, self.ends)
        step = 0.01 / max(ranking.mean_margins(), 1) if self.step == "auto" else self.step
        weights = Averaged.starting_at(np.zeros(space.width))
        steps = 0
        for _ in range(self.epochs):
            before = weights.current.copy()
            order = random.permutation(len(space.lists.sentences))
            run_epoch(space.matrix, ranking, order, step, weights, steps)
            steps += len(order)
            if np.abs(weights.current - before).sum() <= self.tolerance * np.abs(before).sum():
                break
        return weights.mean(steps) if self.average else weights.current


@hookimpl
def mtframe_rerankers() -> list[type[Tuner]]:
    return [Ordinal]
