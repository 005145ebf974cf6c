"""Two HMMs, one for each direction, and their training by EM."""

from pathlib import Path
from typing import NamedTuple

from mtframe import Array, Workers
from mtframe.kit.links.grids import Bitext, Grids
from mtframe.kit.links.lexicon import Lexicon
from mtframe.kit.links.model1 import reestimate, train_model1

from .agreement import agree
from .forward_backward import infer_links
from .jumps import Jumps

MAX_SMOOTHING = 5.0
SMOOTHING_PER_PAIR = 0.005


class Model(NamedTuple):
    lexicon: Lexicon
    forward: Jumps
    reverse: Jumps
    null: float  # the probability that a word translates nothing

    def infer(self, grids: Grids) -> tuple[Array, Array]:
        """Leaves the agreed posteriors in the grids, and returns each direction's counts of jumps."""
        forward = infer_links(grids.forward, self.forward, self.null)
        reverse = infer_links(grids.reverse, self.reverse, self.null)
        agree(grids)
        return forward, reverse

    def reestimated(self, bitext: Bitext, smoothing: float, workers: Workers) -> "Model":
        lexicon, (forward, reverse) = reestimate(self.lexicon, bitext, self.infer, workers, smoothing)
        return Model(lexicon, self.forward.reestimated(forward), self.reverse.reestimated(reverse), self.null)

    def save(self, folder: Path) -> None:
        self.lexicon.save(folder)
        self.forward.save(folder, "forward")
        self.reverse.save(folder, "reverse")

    @staticmethod
    def load(folder: Path, source_size: int, target_size: int, null: float) -> "Model":
        return Model(
            Lexicon.load(folder, source_size, target_size),
            Jumps.load(folder, "forward", source_size),
            Jumps.load(folder, "reverse", target_size),
            null,
        )


def train(
    bitext: Bitext,
    source_size: int,
    target_size: int,
    null: float,
    model1_iterations: int,
    iterations: int,
    workers: Workers,
) -> Model:
    bitext = bitext.without_long_pairs()
    # In a tiny corpus every word is rare, and full smoothing would leave them all to the null word.
    smoothing = min(MAX_SMOOTHING, SMOOTHING_PER_PAIR * bitext.source.rows)
    model = Model(
        train_model1(bitext, source_size, target_size, model1_iterations, workers, smoothing),
        Jumps.initial(bitext.source, source_size),
        Jumps.initial(bitext.target, target_size),
        null,
    )
    for _ in workers.track(range(iterations), "Training the HMMs"):
        model = model.reestimated(bitext, smoothing, workers)
    return model
