"""Batch k-best MIRA (Cherry and Foster 2012)."""

import attrs

from mtframe import Tuner, TuningSet, Weights, hookimpl, option


@attrs.define
class Mira(Tuner):
    """Batch k-best MIRA: separates hope from fear translations by the metric. Takes sparse features."""

    name = "mira"
    takes_sparse = True

    c: float = option(0.1, "The largest step. Smaller keeps the weights nearer to the start.", minimum=0)
    epochs: int = option(30, "Passes over the lists.", minimum=1)
    decay: float = option(
        0.999, "What each sentence leaves of the background, when the metric is BLEU.", minimum=0, maximum=1
    )
    standardize: bool = option(True, "Learn on dense scores that are scaled to vary equally within lists.")

    def learn(self, tuning: TuningSet) -> Weights:
        from mtframe_plugins._tuning.goal import Goal
        from mtframe_plugins._tuning.matrix import Space

        from .epoch import best_average

        space = Space.of(tuning.lists, self.standardize)
        goal = Goal.of(tuning)
        vector = best_average(goal, space, self.c, self.decay, self.epochs)
        return goal.no_worse(space.weights(vector, tuning.weights))


@hookimpl
def mtframe_rerankers() -> list[type[Tuner]]:
    return [Mira]
