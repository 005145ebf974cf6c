"""What the learners of weights share."""

import numpy as np

from mtframe import Array, NBestLists, TuningSet
from mtframe.kit.bleu import corpus_bleu
from mtframe.kit.kernel import inner, lean_kernel

# Differences this small, relative to a score, come from adding its parts in another order.
ROUNDING = 1e-6


def spreads(features: Array, bounds: Array, rare: float = 0.0) -> Array:
    """Each score's standard deviation within a list, over the lists where it varies.

    0 if those lists hold no more than the share `rare` of the hypotheses.
    """
    squares, counts = np.zeros((2, features.shape[1]))
    _add_squares(np.ascontiguousarray(features, np.float64), bounds, squares, counts)
    return np.sqrt(squares / np.maximum(counts, 1)) * (counts > rare * len(features))


def chosen_bleu(tuning: TuningSet, scores: Array) -> float:
    """The corpus BLEU of each sentence's highest-scoring hypothesis, as tuning measures it."""
    return corpus_bleu(tuning.statistics[choices(tuning.lists, scores)].sum(axis=0), effective_order=True)


def choices(lists: NBestLists, scores: Array) -> Array:
    """`lists.best`, compiled."""
    rows = np.empty(len(lists.sentences), np.int64)
    _choose(np.ascontiguousarray(scores, np.float64), lists.bounds, rows)
    return rows


@inner
def first_highest(values: Array, first: int, stop: int) -> int:
    best = first
    for row in range(first + 1, stop):
        if values[row] > values[best]:
            best = row
    return best


@lean_kernel
def _choose(scores: Array, bounds: Array, rows: Array) -> None:
    for sentence in range(len(rows)):
        rows[sentence] = first_highest(scores, bounds[sentence], bounds[sentence + 1])


@lean_kernel
def _add_squares(features: Array, bounds: Array, squares: Array, counts: Array) -> None:
    for sentence in range(len(bounds) - 1):
        first, stop = bounds[sentence], bounds[sentence + 1]
        for score in range(features.shape[1]):
            origin = features[first, score]
            total = 0.0
            total_square = 0.0
            for row in range(first, stop):
                difference = features[row, score] - origin
                total += difference
                total_square += difference * difference
            square = total_square - total * total / (stop - first)
            if square > (stop - first) * (ROUNDING * origin) ** 2:
                squares[score] += square
                counts[score] += stop - first
