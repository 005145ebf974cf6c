"""Two HMMs, one for each direction, and their training."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtframe import Array, Ragged, Workers
from mtframe.kit.lexicon import Lexicon
from mtframe.kit.link_grids import Bitext, Grids
from mtframe.kit.model1 import NEGLIGIBLE, infer_model1, reestimate, uniform_lexicon
from mtframe.kit.storage import load_array, require, require_indices, save_array

from .agreement import agree
from .forward_backward import BUCKETS, EXPECTED, MAX_JUMP, OBSERVED, START_CLASS, Jumps, infer_links

P = dict(null=0.1, classes=200, prior=50.0, smooth=2.0, mode=0, mode1=-1, decode=0, dnull=0.1)
RARE_CLASS = START_CLASS + 1


class Model(NamedTuple):
    lexicon: Lexicon
    forward: Jumps
    reverse: Jumps

    def infer(self, grids: Grids, null=None) -> Array:
        null = null or P["null"]
        return np.stack(
            [infer_links(grids.forward, self.forward, null), infer_links(grids.reverse, self.reverse, null)]
        )

    def decode(self, grids: Grids) -> None:
        self.infer(grids, P["dnull"])
        if P["decode"] >= 0:
            agree(grids, P["decode"])

    def save(self, folder: Path) -> None:
        self.lexicon.save(folder)
        for name, jumps in ("forward", self.forward), ("reverse", self.reverse):
            save_array(folder, f"{name}.classes", jumps.classes)
            save_array(folder, f"{name}.jumps", jumps.weights)

    @staticmethod
    def load(folder: Path, source_size: int, target_size: int) -> "Model":
        lexicon = Lexicon.load(folder, source_size, target_size)
        return Model(
            lexicon, _load_jumps(folder, "forward", source_size), _load_jumps(folder, "reverse", target_size)
        )


def _load_jumps(folder: Path, name: str, size: int) -> Jumps:
    classes, weights = (
        load_array(folder, f"{name}.classes", np.int32),
        load_array(folder, f"{name}.jumps", np.float32, 2),
    )
    require(len(classes) == size, folder / f"{name}.classes.npy", "it does not fit the vocabulary")
    require_indices(classes, len(weights), folder / f"{name}.classes.npy")
    usable = weights.shape[1] == BUCKETS and (weights > 0).all()
    require(usable, folder / f"{name}.jumps.npy", "these are not weights of jumps")
    return Jumps(classes, weights)


def train(
    bitext: Bitext,
    source_size: int,
    target_size: int,
    model1_iterations: int,
    iterations: int,
    workers: Workers,
) -> Model:
    bitext = bitext.without_long_pairs()
    lexicon, batches = uniform_lexicon(bitext, source_size, target_size), bitext.batches()
    model = Model(
        lexicon, _initial_jumps(bitext.source, source_size), _initial_jumps(bitext.target, target_size)
    )
    for iteration in workers.track(range(model1_iterations + iterations), "Training the aligner"):
        if iteration < model1_iterations:
            reestimate(
                model.lexicon,
                batches,
                _infer_model1 if iteration else infer_model1,
                workers,
                smoothing=P["smooth"],
            )
        else:
            _reestimate(model, batches, workers)
        model = model._replace(lexicon=model.lexicon.pruned(NEGLIGIBLE))
    return model


def _infer_model1(grids: Grids) -> None:
    infer_model1(grids)
    if P["mode1"] >= 0:
        agree(grids, P["mode1"])


def _reestimate(model: Model, batches: list[Bitext], workers: Workers) -> None:
    def infer(grids: Grids) -> Array:
        counts = model.infer(grids)
        agree(grids, P["mode"])
        return counts

    totals = np.zeros((2, 2, *model.forward.weights.shape))
    reestimate(model.lexicon, batches, infer, workers, totals.__iadd__, P["smooth"])
    _update_jumps(model.forward.weights, totals[0])
    _update_jumps(model.reverse.weights, totals[1])


def _initial_jumps(given: Ragged, size: int) -> Jumps:
    frequent = np.argsort(-np.bincount(given.values, minlength=size), kind="stable")[: P["classes"]]
    classes = np.full(size, RARE_CLASS, np.int32)
    classes[frequent] = RARE_CLASS + 1 + np.arange(len(frequent))
    weights = 1 / (1 + np.abs(np.arange(-MAX_JUMP, MAX_JUMP + 1) - 1))
    return Jumps(classes, np.tile(weights.astype(np.float32), (RARE_CLASS + 1 + P["classes"], 1)))


def _update_jumps(weights: Array, counts: Array) -> None:
    observed, chances = counts[OBSERVED], counts[EXPECTED] / weights
    pooled = (observed.sum(axis=0) + 1 / BUCKETS) / (chances.sum(axis=0) + 1)
    weights[:] = np.maximum((observed + P["prior"] * pooled) / (chances + P["prior"]), 1e-6)
