"""p(label | letter), by EM over the lattices (Ristad and Yianilos 1998; Jiampojamarn, Kondrak and Sherif 2007).

    weight(letter, label) = count / total(letter) × count / (count + RARE) × LONG ^ (symbols - 1)

Plain EM would explain each word by a few long labels of its own. The second factor is against labels that
few words use, and the third against long ones.
"""

from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtframe import Array, Corpus, Ragged, Workers, bounds_of
from mtframe.kit.storage import load_array, require, save_array
from mtframe_plugins._letters.labels import distinct_pairs, positions
from mtframe_plugins._letters.lattice import Lattice, best_lengths, build_lattice, expected_counts, most_arcs

RARE = 1.0
LONG = 0.1
SILENT = 0.5
# The weight of a label that the model lacks, before its length is counted.
UNSEEN = 1e-7
# These bound memory. A larger corpus is trained on a sample, and aligned in blocks.
ARCS_TRAINED_ON = 12_000_000
ARCS_IN_A_BLOCK = 1_000_000


class Model(NamedTuple):
    keys: Array  # int64, sorted: as `Lattice.key`
    weights: Array  # float64, without the factor for length

    def save(self, folder: Path) -> None:
        save_array(folder, "keys", self.keys)
        save_array(folder, "weights", self.weights)

    @staticmethod
    def load(folder: Path) -> "Model":
        model = Model(load_array(folder, "keys", np.int64), load_array(folder, "weights", np.float64))
        require(len(model.keys) == len(model.weights) > 0, folder, "its weights do not fit its labels")
        return model


def estimate(corpus: Corpus, longest: int, iterations: int, seed: int) -> Model:
    source = corpus.source.tokens
    target = corpus.target.tokens
    rows = np.random.default_rng(seed).permutation(distinct_pairs(corpus))
    fitting = np.searchsorted(np.cumsum(most_arcs(source, target, longest)[rows]), ARCS_TRAINED_ON)
    rows = np.sort(rows[: max(fitting, 1)])
    lattice = build_lattice(source.take(rows), target.take(rows), longest)
    keys, parameter = np.unique(lattice.key, return_inverse=True)
    example = np.empty(len(keys), np.int64)
    example[parameter] = np.arange(len(parameter))
    letter = lattice.letter[example]
    by_length = _length_factors(lattice.length[example])
    weights = np.ones(len(keys))
    for _ in range(iterations):
        counts = expected_counts(lattice, parameter, weights * by_length, np.ones(len(rows)))
        totals = np.bincount(letter, counts).clip(UNSEEN)
        weights = (counts / totals[letter] * counts / (counts + RARE)).clip(UNSEEN)
    kept = weights > UNSEEN
    kept[0] = True
    return Model(keys[kept], weights[kept])


def align(model: Model, source: Ragged, target: Ragged, longest: int, workers: Workers) -> Ragged:
    """Each symbol is linked to the letter that writes it."""
    block = np.cumsum(most_arcs(source, target, longest)) // ARCS_IN_A_BLOCK
    cuts = [0, *(np.flatnonzero(np.diff(block)) + 1).tolist(), source.rows]

    def align_block(rows: tuple[int, int]) -> Ragged:
        letters = source.section(*rows)
        lattice = build_lattice(letters, target.section(*rows), longest)
        lengths = best_lengths(lattice, _log_weights(model, lattice), letters.bounds)
        writers = Ragged(np.repeat(positions(letters), lengths), bounds_of(lengths)[letters.bounds])
        return Ragged(np.stack([writers.values, positions(writers)], axis=1).astype(np.int16), writers.bounds)

    return Ragged.concatenate(list(workers.map(align_block, list(pairwise(cuts)))))


def _log_weights(model: Model, lattice: Lattice) -> Array:
    places = np.searchsorted(model.keys, lattice.key).clip(max=len(model.keys) - 1)
    weights = np.where(model.keys[places] == lattice.key, model.weights[places], UNSEEN)
    return np.log((weights * _length_factors(lattice.length)).clip(1e-300))


def _length_factors(lengths: Array) -> Array:
    factors = LONG ** np.arange(-1.0, lengths.max(initial=0))
    factors[0] = SILENT
    return factors[lengths]
