"""Two HMMs, one for each direction, and their training by EM."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from mtframe import Array, Workers
from mtframe.kit.links.grids import Bitext, Grids
from mtframe.kit.links.lexicon import Lexicon
from mtframe.kit.links.model1 import infer_model1, reestimate, uniform_lexicon

from .agreement import agree
from .forward_backward import infer_links
from .jumps import Jumps
from .twins import Twins

MAX_SMOOTHING = 5.0
SMOOTHING_PER_PAIR = 0.005


class Model(NamedTuple):
    lexicon: Lexicon
    forward: Jumps
    reverse: Jumps
    null: float  # the probability that a word translates nothing
    twins: Twins | None

    def infer(self, grids: Grids) -> tuple[Array, Array]:
        """Leaves the agreed posteriors in the grids, and returns each direction's counts of jumps."""
        if self.twins:
            self.twins.favor(grids)
        forward = infer_links(grids.forward, self.forward, self.null)
        reverse = infer_links(grids.reverse, self.reverse, self.null)
        agree(grids)
        return forward, reverse

    def reestimated(self, bitext: Bitext, smoothing: float, workers: Workers) -> "Model":
        lexicon, (forward, reverse) = reestimate(self.lexicon, bitext, self.infer, workers, smoothing)
        return self._replace(
            lexicon=lexicon,
            forward=self.forward.reestimated(forward),
            reverse=self.reverse.reestimated(reverse),
        )

    def save(self, folder: Path) -> None:
        self.lexicon.save(folder)
        self.forward.save(folder, "forward")
        self.reverse.save(folder, "reverse")
        if self.twins:
            self.twins.save(folder)

    @staticmethod
    def load(folder: Path, source_size: int, target_size: int, null: float, twins: Twins | None) -> "Model":
        return Model(
            Lexicon.load(folder, source_size, target_size),
            Jumps.load(folder, "forward", source_size),
            Jumps.load(folder, "reverse", target_size),
            null,
            twins,
        )


def train(
    bitext: Bitext,
    source_size: int,
    target_size: int,
    null: float,
    model1_iterations: int,
    iterations: int,
    workers: Workers,
    twins: Twins | None,
) -> Model:
    bitext = bitext.without_long_pairs()
    # In a tiny corpus every word is rare, and full smoothing would leave them all to the null word.
    smoothing = min(MAX_SMOOTHING, SMOOTHING_PER_PAIR * bitext.source.rows)
    lexicon = uniform_lexicon(bitext, source_size, target_size, workers)
    for _iteration in workers.track(range(model1_iterations), "Training Model 1"):
        lexicon, _ = reestimate(lexicon, bitext, partial(_infer_model1, twins), workers, smoothing)
    model = Model(
        lexicon,
        Jumps.initial(bitext.source, source_size),
        Jumps.initial(bitext.target, target_size),
        null,
        twins,
    )
    for _iteration in workers.track(range(iterations), "Training the HMMs"):
        model = model.reestimated(bitext, smoothing, workers)
    return model


def _infer_model1(twins: Twins | None, grids: Grids) -> Sequence[Array]:
    if twins:
        twins.favor(grids)
    return infer_model1(grids)
