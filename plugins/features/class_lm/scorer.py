"""Both methods compile into the search. The state is the automaton's."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mtframe import FIRST_WORD, Options, Phrase, StatefulFeature
from mtframe.kit.ngram.automaton import BLANK_STATE, load_automaton, score_end, step
from mtframe.kit.storage import load_array, require, require_indices
from mtframe_plugins._busy_automaton import BusyAutomaton


class ClassScorer(StatefulFeature):
    name = "class_lm"
    score_names = ("classes", "words")
    initial_weights = (0.2, 0.05)
    blank_state = BLANK_STATE
    # Asking it about every translation in the table would take nearly as long as the search.
    context_free = False

    def __init__(self, folder: Path, words: int, classes: int) -> None:
        self.automaton = load_automaton(folder, FIRST_WORD + classes)
        self._busy = BusyAutomaton(self.automaton)
        self.start_state = self.automaton.start_state
        self.classes = load_array(folder, "classes", np.int32)
        self.membership = load_array(folder, "membership", np.float32)
        require(len(self.classes) == len(self.membership) == words, folder, "it does not fit the vocabulary")
        require_indices(self.classes, FIRST_WORD + classes, folder / "classes.npy")

    def prepare(self, options: Options) -> Mapping[str, Any]:
        return {"automaton": self._busy.for_batch(options)}

    def extend(self, state: int, phrase: Phrase) -> tuple[int, tuple[float, float]]:
        sequence = membership = 0.0
        for word in phrase.target_ids:
            state, log_probability = step(self.automaton, state, self.classes[word])
            sequence += log_probability
            membership += self.membership[word]
        return state, (sequence, membership)

    def finish(self, state: int) -> tuple[float, float]:
        return score_end(self.automaton, state), 0.0
