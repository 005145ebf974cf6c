"""Minimum error rate training (Och 2003)."""

import attrs

from mtframe import Tuner, TuningSet, Weights, hookimpl, option


@attrs.define
class Mert(Tuner):
    """Minimum error rate training: climbs the corpus's score by exact line searches. For a few dozen scores."""

    name = "mert"
    default = True

    restarts: int = option(1, "Climbs from random points, besides the one from the start.", minimum=0)
    directions: int = option(5, "Random directions in each sweep over the scores.", minimum=0)

    def learn(self, tuning: TuningSet) -> Weights:
        from .search import optimise

        return optimise(tuning, self.restarts, self.directions)


@hookimpl
def mtframe_rerankers() -> list[type[Tuner]]:
    return [Mert]
