"""Corpus BLEU does not decompose, so choices are changed one sentence at a time until none gains."""

import numpy as np

from mtframe import Array, NBestLists
from mtframe.kit.bleu import COLUMNS, corpus_bleu, effective_bleu, sentence_bleu
from mtframe.kit.kernel import lean_kernel
from mtframe_plugins._tuning.linear import first_highest


def corpus_scores(lists: NBestLists, statistics: Array) -> Array:
    """For each hypothesis, the corpus BLEU with it and the other sentences' final choices."""
    starts = lists.best(sentence_bleu(statistics)), lists.bounds[:-1].copy()
    chosen = max(starts, key=lambda rows: corpus_bleu(statistics[rows].sum(axis=0), effective_order=True))
    summed = statistics[chosen].sum(axis=0, dtype=np.int64)
    scores = np.empty(len(lists))
    # A change raises BLEU, or keeps it and moves to an earlier row, so this ends.
    while _improve(statistics, lists.bounds, chosen, summed, scores):
        pass
    return scores


@lean_kernel
def _improve(statistics: Array, bounds: Array, chosen: Array, summed: Array, scores: Array) -> bool:
    changed = False
    for sentence in range(len(chosen)):
        held = chosen[sentence]
        for row in range(bounds[sentence], bounds[sentence + 1]):
            for column in range(COLUMNS):
                summed[column] += statistics[row, column] - statistics[held, column]
            scores[row] = effective_bleu(summed)
            held = row
        best = first_highest(scores, bounds[sentence], bounds[sentence + 1])
        for column in range(COLUMNS):
            summed[column] += statistics[best, column] - statistics[held, column]
        changed |= best != chosen[sentence]
        chosen[sentence] = best
    return changed
