"""Setting pairs aside for tuning and testing. All copies of a held-out sentence leave the training data."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mtframe.values.ragged import Array

HELD_OUT_SHARE = 0.05
HELD_OUT_MOST = 1_000
# The distinct sentences that a corpus needs to spare a set. Weights tuned on a handful are worse than none.
NEEDED_TO_HOLD_OUT = {"test": 20, "tune": 400}
FOLD = "fold"


class Split(NamedTuple):
    """What to set aside: the sets "test" and "tune", and one of so many folds of the rest."""

    sets: Sequence[str] = ()
    seed: int = 0
    fold: tuple[int, int] | None = None


def hold_out(hashes: Array, filled: Array, split: Split) -> tuple[dict[str, Array], Array]:
    """Which lines each set gets, and which are left to train on. `hashes` are those of the source lines."""
    candidates = np.flatnonzero(filled)
    distinct = candidates[np.unique(hashes[candidates], return_index=True)[1]]
    shuffled = np.random.default_rng(split.seed).permutation(distinct)
    size = min(int(HELD_OUT_SHARE * len(distinct)), HELD_OUT_MOST)
    held = {name: np.zeros(len(hashes), bool) for name in split.sets}
    usable = filled.copy()
    for index, name in enumerate(split.sets):
        if len(distinct) >= NEEDED_TO_HOLD_OUT[name]:
            held[name][shuffled[index * size : (index + 1) * size]] = True
            usable &= ~np.isin(hashes, hashes[held[name]])
        elif name == "test":
            # Nothing can be spared, so the run is tested on what it trained on, and warns of that.
            held[name][distinct] = True
    if split.fold:
        index, count = split.fold
        held[FOLD] = np.zeros(len(hashes), bool)
        left = shuffled[usable[shuffled]]
        if len(left) >= 2 * count:
            held[FOLD][left[index::count][:HELD_OUT_MOST]] = True
            usable &= ~np.isin(hashes, hashes[held[FOLD]])
    return held, usable
