"""The model in the search, where options have word links, and in the second pass, where translations have none."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from mtframe import UNKNOWN, Array, NBestLists, Options, Phrase, Ragged, SentenceFeature, StatefulFeature
from mtframe.kit.kernel import inner, lean_kernel

from .examples import affiliations
from .model import AT_START, NO_HISTORY, Model, history_after, log_probability

_NAMES = ("probability", "rare_words")
_WEIGHTS = (0.3, 0.0)


@inner
def _follow(
    model: Model, windows: Array, centres: Ragged, history: int, row: int, words: Array
) -> tuple[int, tuple[float, float]]:
    total = rare = 0.0
    for index in range(len(words)):
        word = model.target_numbers[words[index]]
        centre = centres.values[centres.bounds[row] + index]
        total += log_probability(model, windows[centre], history, word)
        rare += word == UNKNOWN
        history = history_after(history, word)
    return history, (total, rare)


class SearchScorer(StatefulFeature):
    name = "joint_nn"
    score_names = _NAMES
    initial_weights = _WEIGHTS
    start_state = AT_START
    blank_state = NO_HISTORY
    context_free = False

    windows: Array  # of one batch's source words
    centres: Ragged  # for each option, its target words' rows of `windows`

    def __init__(self, model: Model) -> None:
        self.model = model

    def prepare(self, options: Options) -> Mapping[str, Any]:
        source = options.sentences.ids(self.source_vocabulary)
        bounds = options.target.tokens.bounds
        offsets = source.bounds[options.sentence]
        centres = affiliations(offsets + options.start, offsets + options.end, bounds, options.links)
        return {"windows": self.model.windows(source), "centres": Ragged(centres, bounds)}

    def extend(self, state: int, phrase: Phrase) -> tuple[int, tuple[float, float]]:
        return _follow(self.model, self.windows, self.centres, state, phrase.row, phrase.target_ids)


class ListScorer(SentenceFeature):
    """A word's probability is its mean over all source words, as in IBM Model 1."""

    name = "joint_nn"
    score_names = _NAMES
    initial_weights = _WEIGHTS

    def __init__(self, model: Model) -> None:
        self.model = model

    def score_all(self, lists: NBestLists) -> Array:
        source = lists.sentences.ids(self.source_vocabulary)
        scores = np.zeros((len(lists), 2))
        windows = Ragged(self.model.windows(source), source.bounds)
        _score_lists(self.model, windows, lists.sentence, lists.target.ids(self.target_vocabulary), scores)
        return scores


@lean_kernel
def _score_lists(model: Model, windows: Ragged, sentence: Array, target: Ragged, scores: Array) -> None:
    for row in range(len(scores)):
        history = AT_START
        first = windows.bounds[sentence[row]]
        stop = windows.bounds[sentence[row] + 1]
        for position in range(target.bounds[row], target.bounds[row + 1]):
            word = model.target_numbers[target.values[position]]
            total = 1e-300
            for centre in range(first, stop):
                total += math.exp(np.float64(log_probability(model, windows.values[centre], history, word)))
            scores[row, 0] += math.log(total / (stop - first)) if stop > first else 0.0
            scores[row, 1] += word == UNKNOWN
            history = history_after(history, word)
