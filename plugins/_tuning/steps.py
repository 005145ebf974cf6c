"""From weights that rank pairs well to weights that are safe to decode with."""

import numpy as np

from mtframe import Array, TuningSet
from mtframe.kit.bleu import LENGTH
from mtframe_plugins._tuning.goal import Goal
from mtframe_plugins._tuning.linear import spreads
from mtframe_plugins._tuning.matrix import Space

# Shares of a step that are tried in turn.
BACKTRACKING = (1, 1 / 2, 1 / 4)


def step_towards(
    tuning: TuningSet, space: Space, learned: Array, share: float, fit_length: bool, backtrack: bool = True
) -> Array:
    """A vector between the start and `learned`, on the start's scale. With `backtrack`, it does no worse."""
    goal = Goal.of(tuning)
    start = space.vector(tuning.weights)
    before = space.scores(start)
    size = _spread(space, before)
    learned_size = _spread(space, space.scores(learned))
    if not learned_size:
        return start
    learned = learned * ((size or 1.0) / learned_size)
    longer = _length_direction(tuning, space)
    points = goal.reached(before)
    for part in BACKTRACKING:
        vector = start + part * share * (learned - start)
        if fit_length:
            vector = _with_best_length(goal, space, vector, longer)
        scores = space.scores(vector)
        if not backtrack or goal.reached(scores) >= points:
            return vector * ((size or 1.0) / (_spread(space, scores) or 1.0))
    return start


def _spread(space: Space, scores: Array) -> float:
    return float(spreads(scores[:, None], space.lists.bounds)[0])


def _length_direction(tuning: TuningSet, space: Space) -> Array:
    """The dense weights whose score is nearest to the length: the word count's alone, if there is one."""
    lists = space.lists
    dense = space.matrix.dense
    lengths = tuning.statistics[:, LENGTH]
    lengths = (lengths - np.repeat(lengths[lists.bounds[:-1]], np.diff(lists.bounds))).astype(np.float32)
    moments = np.einsum("hi,hj->ij", dense, dense, dtype=np.float64)
    direction = np.zeros(space.width)
    direction[: len(moments)] = np.linalg.lstsq(
        moments, np.einsum("hi,h->i", dense, lengths, dtype=np.float64)
    )[0]
    return direction


def _with_best_length(goal: Goal, space: Space, vector: Array, longer: Array) -> Array:
    """Because sentence BLEU misjudges the corpus's brevity penalty (Nakov, Guzmán and Vogel 2012)."""
    scores = space.scores(vector)
    slope = space.scores(longer)
    if not (spread := _spread(space, slope)):
        return vector
    unit = _spread(space, scores) / spread
    shift = 0.0
    for stride in (unit / 4, unit / 16, unit / 64):
        # Nearest first, so that a tie moves nothing.
        shifts = [shift + stride * count for count in (0, -1, 1, -2, 2, -3, 3)]
        shift = max(shifts, key=lambda shift: goal.reached(scores + shift * slope))
    return vector + shift * longer
