"""Scoring with our own automaton. Both methods compile into the search."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mtframe import Array, Options, Phrase, StatefulFeature, Vocabulary
from mtframe.kit.ngram.automaton import BLANK_STATE, load_automaton, score_end
from mtframe_plugins._busy_automaton import BusyAutomaton

from .lone_phrases import LonePhrases, score_in_context


class AutomatonScorer(StatefulFeature):
    name = "lm"
    initial_weights = 0.5
    blank_state = BLANK_STATE

    phrases: LonePhrases  # of one batch's options

    def __init__(self, folder: Path, vocabulary: Vocabulary) -> None:
        self.target_vocabulary = vocabulary
        self.automaton = load_automaton(folder, len(vocabulary))
        self._busy = BusyAutomaton(self.automaton)
        self.start_state = self.automaton.start_state

    def prepare(self, options: Options) -> Mapping[str, Any]:
        automaton = self._busy.for_batch(options)
        phrases = LonePhrases.scored(automaton, options.target.ids(self.target_vocabulary))
        return {"automaton": automaton, "phrases": phrases}

    def extend(self, state: int, phrase: Phrase) -> tuple[int, float]:
        return score_in_context(self.automaton, state, self.phrases, phrase.row)

    def estimate_all(self, options: Options) -> Array:
        return self.phrases.totals

    def finish(self, state: int) -> float:
        return score_end(self.automaton, state)
