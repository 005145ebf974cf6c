"""For each sentence, in random order:

gain  = BLEU(background + hypothesis) * their reference length
hope  = argmax(w · x + gain),  fear = argmax(w · x - gain),  d = x_hope - x_fear
w    += min(c, max(0, gain_hope - gain_fear - w · d) / |d|²) * d
background = decay * background + hope's statistics
"""

from typing import NamedTuple

import numpy as np

from mtframe import Array, TuningSet
from mtframe.kit.bleu import COLUMNS, REFERENCE_LENGTH, effective_bleu
from mtframe.kit.kernel import inner, lean_kernel
from mtframe_plugins._tuning.linear import chosen_bleu
from mtframe_plugins._tuning.matrix import Averaged, Matrix, Space, add, dot, update


class Learner(NamedTuple):
    weights: Averaged
    background: Array  # float64 BLEU statistics
    summed: Array  # scratch of the same shape
    difference: Array  # a vector, all zero between updates

    @staticmethod
    def starting_at(vector: Array) -> "Learner":
        return Learner(
            Averaged.starting_at(vector), np.ones(COLUMNS), np.empty(COLUMNS), np.zeros_like(vector)
        )


def best_average(tuning: TuningSet, space: Space, c: float, decay: float, epochs: int) -> Array:
    """Of the start and the mean weights after each epoch, those with the highest corpus BLEU."""
    best = space.vector(tuning.weights)
    highest = chosen_bleu(tuning, space.scores(best))
    learner = Learner.starting_at(best)
    random = np.random.default_rng(tuning.seed)
    sentences = len(tuning.lists.sentences)
    statistics = np.ascontiguousarray(tuning.statistics, np.int32)
    for epoch in range(epochs):
        order = random.permutation(sentences)
        run_epoch(space.matrix, statistics, order, float(c), float(decay), learner, epoch * sentences)
        mean = learner.weights.mean((epoch + 1) * sentences)
        if (bleu := chosen_bleu(tuning, space.scores(mean))) > highest:
            best = mean
            highest = bleu
    return best


@inner
def _gain(statistics: Array, row: int, learner: Learner) -> float:
    for column in range(COLUMNS):
        learner.summed[column] = learner.background[column] + statistics[row, column]
    return effective_bleu(learner.summed) / 100 * learner.summed[REFERENCE_LENGTH]


@inner
def _hope_and_fear(
    matrix: Matrix, statistics: Array, sentence: int, learner: Learner
) -> tuple[int, int, float]:
    """And the loss: by how much hope's lead in gain exceeds its lead in score."""
    hope = fear = matrix.lists[sentence]
    at_hope = at_fear = -np.inf
    hope_fright = 0.0
    for row in range(matrix.lists[sentence], matrix.lists[sentence + 1]):
        score = dot(matrix, row, learner.weights.current)
        gain = _gain(statistics, row, learner)
        if score + gain > at_hope:
            hope = row
            at_hope = score + gain
            hope_fright = score - gain
        if score - gain > at_fear:
            fear = row
            at_fear = score - gain
    return hope, fear, at_fear - hope_fright


@inner
def _squared_distance(matrix: Matrix, one: int, other: int, difference: Array) -> float:
    add(matrix, one, 1.0, difference)
    add(matrix, other, -1.0, difference)
    square = dot(matrix, one, difference) - dot(matrix, other, difference)
    for column in range(matrix.dense.shape[1]):
        difference[column] = 0
    for row in (one, other):
        for entry in range(matrix.bounds[row], matrix.bounds[row + 1]):
            difference[matrix.columns[entry]] = 0
    return square


@lean_kernel
def run_epoch(
    matrix: Matrix,
    statistics: Array,
    order: Array,
    c: float,
    decay: float,
    learner: Learner,
    steps_before: int,
) -> None:
    for turn in range(len(order)):
        hope, fear, loss = _hope_and_fear(matrix, statistics, order[turn], learner)
        square = _squared_distance(matrix, hope, fear, learner.difference)
        if loss > 0 and square > 0:
            step = min(c, loss / square)
            update(matrix, hope, step, learner.weights, steps_before + turn)
            update(matrix, fear, -step, learner.weights, steps_before + turn)
        for column in range(COLUMNS):
            learner.background[column] = decay * learner.background[column] + statistics[hope, column]
