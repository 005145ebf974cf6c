"""Two HMMs, one for each direction, and their training by EM."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtframe import Array, Workers
from mtframe.kit.lexicon import Lexicon
from mtframe.kit.link_grids import Bitext, Grids
from mtframe.kit.model1 import reestimate, train_model1

from .agreement import agree
from .forward_backward import infer_links
from .jumps import Jumps

NULL = 0.1  # the probability that a word translates nothing
SMOOTHING = 5.0


class Model(NamedTuple):
    lexicon: Lexicon
    forward: Jumps
    reverse: Jumps

    def infer(self, grids: Grids) -> tuple[Array, Array]:
        """Leaves the agreed posteriors in the grids, and returns each direction's counts of jumps."""
        counts = (
            infer_links(grids.forward, self.forward, NULL),
            infer_links(grids.reverse, self.reverse, NULL),
        )
        agree(grids)
        return counts

    def reestimated(self, batches: list[Bitext], workers: Workers) -> "Model":
        forward, reverse = (np.zeros((2, *jumps.weights.shape)) for jumps in (self.forward, self.reverse))

        def collect(counts: tuple[Array, Array]) -> None:
            forward[:] += counts[0]
            reverse[:] += counts[1]

        lexicon = reestimate(self.lexicon, batches, self.infer, workers, SMOOTHING, collect)
        return Model(lexicon, self.forward.reestimated(forward), self.reverse.reestimated(reverse))

    def save(self, folder: Path) -> None:
        self.lexicon.save(folder)
        self.forward.save(folder, "forward")
        self.reverse.save(folder, "reverse")

    @staticmethod
    def load(folder: Path, source_size: int, target_size: int) -> "Model":
        return Model(
            Lexicon.load(folder, source_size, target_size),
            Jumps.load(folder, "forward", source_size),
            Jumps.load(folder, "reverse", target_size),
        )


def train(
    bitext: Bitext,
    source_size: int,
    target_size: int,
    model1_iterations: int,
    iterations: int,
    workers: Workers,
) -> Model:
    bitext = bitext.without_long_pairs()
    model = Model(
        train_model1(bitext, source_size, target_size, model1_iterations, workers, SMOOTHING),
        Jumps.initial(bitext.source, source_size),
        Jumps.initial(bitext.target, target_size),
    )
    batches = bitext.batches()
    for _ in workers.track(range(iterations), "Training the HMMs"):
        model = model.reestimated(batches, workers)
    return model
