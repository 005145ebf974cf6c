"""Scoring with our own automaton. Both methods compile into the search."""

from pathlib import Path

from mtframe import Phrase, StatefulFeature, Vocabulary
from mtframe.kit.ngram.automaton import BLANK_STATE, load_automaton, score_end, score_words


class AutomatonScorer(StatefulFeature):
    name = "lm"
    initial_weights = 0.5
    blank_state = BLANK_STATE

    def __init__(self, folder: Path, vocabulary: Vocabulary) -> None:
        self.target_vocabulary = vocabulary
        self.automaton = load_automaton(folder, len(vocabulary))
        self.start_state = self.automaton.start_state

    def extend(self, state: int, phrase: Phrase) -> tuple[int, float]:
        return score_words(self.automaton, state, phrase.target_ids)

    def finish(self, state: int) -> float:
        return score_end(self.automaton, state)
