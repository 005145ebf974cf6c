"""For each sentence, in random order:

gain  = BLEU(background + hypothesis) * their reference length
hope  = argmax(w · x + gain),  fear = argmax(w · x - gain),  d = x_hope - x_fear
w    += min(c, max(0, gain_hope - gain_fear - w · d) / |d|²) * d
background = decay * background + hope's statistics

Any other metric is Python, which a kernel cannot call. Its background is the corpus that the starting weights
choose, so all gains are known before the first epoch.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from mtframe import Array
from mtframe.kit.bleu import COLUMNS, REFERENCE_LENGTH, effective_bleu
from mtframe.kit.kernel import inner, lean_kernel
from mtframe_plugins._tuning.goal import Goal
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


def best_average(goal: Goal, space: Space, c: float, decay: float, epochs: int) -> Array:
    """Of the start and the mean weights after each epoch, those that do best on the whole corpus."""
    tuning = goal.tuning
    best = space.vector(tuning.weights)
    highest = goal.reached(space.scores(best))
    learner = Learner.starting_at(best)
    run = _epoch_for(goal, space.matrix, float(c), float(decay), learner)
    random = np.random.default_rng(tuning.seed)
    sentences = len(tuning.lists.sentences)
    for epoch in range(epochs):
        run(random.permutation(sentences), epoch * sentences)
        mean = learner.weights.mean((epoch + 1) * sentences)
        if (points := goal.reached(space.scores(mean))) > highest:
            best = mean
            highest = points
    return best


def _epoch_for(
    goal: Goal, matrix: Matrix, c: float, decay: float, learner: Learner
) -> Callable[[Array, int], None]:
    """It takes the order of the sentences, and the number of steps so far."""
    if goal.metric is None:
        gains = np.empty(len(goal.statistics))
        return partial(run_bleu_epoch, matrix, goal.statistics, gains, c, decay, learner)
    words = goal.tuning.statistics[matrix.lists[:-1], REFERENCE_LENGTH].sum()
    return partial(run_epoch, matrix, goal.corpus_gains() / 100 * words, c, learner)


@inner
def _gain(statistics: Array, row: int, learner: Learner) -> float:
    for column in range(COLUMNS):
        learner.summed[column] = learner.background[column] + statistics[row, column]
    return effective_bleu(learner.summed) / 100 * learner.summed[REFERENCE_LENGTH]


@inner
def _hope_and_fear(matrix: Matrix, gains: Array, sentence: int, learner: Learner) -> tuple[int, int, float]:
    """And the loss: by how much hope's lead in gain exceeds its lead in score."""
    hope = fear = matrix.lists[sentence]
    at_hope = at_fear = -np.inf
    hope_fright = 0.0
    for row in range(matrix.lists[sentence], matrix.lists[sentence + 1]):
        score = dot(matrix, row, learner.weights.current)
        gain = gains[row]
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


@inner
def _step(matrix: Matrix, gains: Array, sentence: int, c: float, learner: Learner, steps_before: int) -> int:
    """Gives the hope."""
    hope, fear, loss = _hope_and_fear(matrix, gains, sentence, learner)
    square = _squared_distance(matrix, hope, fear, learner.difference)
    if loss > 0 and square > 0:
        step = min(c, loss / square)
        update(matrix, hope, step, learner.weights, steps_before)
        update(matrix, fear, -step, learner.weights, steps_before)
    return hope


@lean_kernel
def run_epoch(
    matrix: Matrix, gains: Array, c: float, learner: Learner, order: Array, steps_before: int
) -> None:
    for turn in range(len(order)):
        _step(matrix, gains, order[turn], c, learner, steps_before + turn)


@lean_kernel
def run_bleu_epoch(
    matrix: Matrix,
    statistics: Array,
    gains: Array,
    c: float,
    decay: float,
    learner: Learner,
    order: Array,
    steps_before: int,
) -> None:
    """`gains` is scratch space."""
    for turn in range(len(order)):
        sentence = order[turn]
        for row in range(matrix.lists[sentence], matrix.lists[sentence + 1]):
            gains[row] = _gain(statistics, row, learner)
        hope = _step(matrix, gains, sentence, c, learner, steps_before + turn)
        for column in range(COLUMNS):
            learner.background[column] = decay * learner.background[column] + statistics[hope, column]
