"""A corpus's score does not decompose, so choices are changed one sentence at a time until none gains."""

from itertools import pairwise

import numpy as np

from mtframe import Array
from mtframe_plugins._tuning.goal import Goal

# With whole numbers for statistics the ascent ends by itself. Rounding could keep others going round.
MOST_PASSES = 100


def corpus_scores(goal: Goal) -> Array:
    """For each hypothesis, the corpus's points with it and the other sentences' final choices."""
    lists = goal.tuning.lists
    starts = np.array([lists.best(goal.sentence_gains()), lists.bounds[:-1]])
    chosen = starts[goal.points(goal.statistics[starts].sum(axis=1)).argmax()]
    scores = np.empty(len(lists))
    for _ in range(MOST_PASSES):
        before = chosen.copy()
        _improve(goal, chosen, scores)
        if (chosen == before).all():
            break
    return scores


def _improve(goal: Goal, chosen: Array, scores: Array) -> None:
    statistics = goal.statistics
    summed = statistics[chosen].sum(axis=0)
    for sentence, (first, stop) in enumerate(pairwise(goal.tuning.lists.bounds.tolist())):
        others = summed - statistics[chosen[sentence]]
        scores[first:stop] = goal.points(others + statistics[first:stop])
        chosen[sentence] = first + scores[first:stop].argmax()
        summed = others + statistics[chosen[sentence]]
