"""Scoring with our own automaton. Both methods compile into the search."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mtframe import Array, Options, Phrase, StatefulFeature, Vocabulary
from mtframe.kit.ngram.automaton import BLANK_STATE, load_automaton, score_end, score_rows, score_words
from mtframe_plugins._busy_automaton import BusyAutomaton


class AutomatonScorer(StatefulFeature):
    name = "lm"
    initial_weights = 0.5
    blank_state = BLANK_STATE

    def __init__(self, folder: Path, vocabulary: Vocabulary) -> None:
        self.target_vocabulary = vocabulary
        self.automaton = load_automaton(folder, len(vocabulary))
        self._busy = BusyAutomaton(self.automaton)
        self.start_state = self.automaton.start_state

    def prepare(self, options: Options) -> Mapping[str, Any]:
        return {"automaton": self._busy.for_batch(options)}

    def extend(self, state: int, phrase: Phrase) -> tuple[int, float]:
        return score_words(self.automaton, state, phrase.target_ids)

    def estimate_all(self, options: Options) -> Array:
        scores = score_rows(self._busy.current, BLANK_STATE, options.target.ids(self.target_vocabulary))
        return np.bincount(scores.row_of_value(), scores.values, len(options))

    def finish(self, state: int) -> float:
        return score_end(self.automaton, state)
