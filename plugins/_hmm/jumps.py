"""The weights of jumps, which depend on the word that they start from (He 2007).

The start of the sentence and each frequent word have a class of their own; all other words share one.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtframe import Array, Ragged
from mtframe.kit.storage import load_array, require, require_indices, save_array

MAX_JUMP = 12  # longer jumps share its weight
BUCKETS = 2 * MAX_JUMP + 1
START_CLASS = 0
RARE_CLASS = 1
FIRST_WORD_CLASS = 2
FREQUENT_WORDS = 200
OBSERVED = 0
EXPECTED = 1
PRIOR = 200.0  # how many jumps of all words together each class is smoothed with
LEAST_WEIGHT = 1e-6


class Jumps(NamedTuple):
    classes: Array  # int32, by word id
    weights: Array  # float32 (classes, BUCKETS), from -MAX_JUMP to MAX_JUMP

    @staticmethod
    def initial(given: Ragged, size: int) -> "Jumps":
        """A mild preference for the next word."""
        frequent = np.argsort(-np.bincount(given.values, minlength=size), kind="stable")[:FREQUENT_WORDS]
        classes = np.full(size, RARE_CLASS, np.int32)
        classes[frequent] = FIRST_WORD_CLASS + np.arange(len(frequent))
        weights = 1 / (1 + np.abs(np.arange(-MAX_JUMP, MAX_JUMP + 1) - 1))
        return Jumps(classes, np.tile(weights.astype(np.float32), (FIRST_WORD_CLASS + len(frequent), 1)))

    def reestimated(self, counts: Array) -> "Jumps":
        """Scales each weight by OBSERVED / EXPECTED.

        Plain shares would penalise a jump for the sentences that are too short for it.
        """
        observed = counts[OBSERVED]
        chances = counts[EXPECTED] / self.weights
        pooled = (observed.sum(axis=0) + 1 / BUCKETS) / (chances.sum(axis=0) + 1)
        weights = (observed + PRIOR * pooled) / (chances + PRIOR)
        return Jumps(self.classes, np.maximum(weights, LEAST_WEIGHT).astype(np.float32))

    def save(self, folder: Path, name: str) -> None:
        save_array(folder, f"{name}.classes", self.classes)
        save_array(folder, f"{name}.jumps", self.weights)

    @staticmethod
    def load(folder: Path, name: str, size: int) -> "Jumps":
        classes = load_array(folder, f"{name}.classes", np.int32)
        weights = load_array(folder, f"{name}.jumps", np.float32, 2)
        require(len(classes) == size, folder / f"{name}.classes.npy", "it does not fit the vocabulary")
        require_indices(classes, len(weights), folder / f"{name}.classes.npy")
        usable = weights.shape[1] == BUCKETS and (weights > 0).all()
        require(usable, folder / f"{name}.jumps.npy", "these are not weights of jumps")
        return Jumps(classes, weights)
