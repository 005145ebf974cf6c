"""Scoring with a KenLM binary. The search calls back into Python, and states are KenLM's own."""

import math
from pathlib import Path

import kenlm

from mtframe import Phrase, StatefulFeature, Vocabulary
from mtframe.formats.arpa_words import escape
from mtframe.formats.kenlm_binary import open_kenlm

LN_10 = math.log(10)


class KenlmScorer(StatefulFeature):
    name = "lm"
    initial_weights = 0.5

    def __init__(self, path: Path) -> None:
        self.model = open_kenlm(path)
        self.target_vocabulary = Vocabulary()  # it reads words, not ids
        self.start_state, self.blank_state = kenlm.State(), kenlm.State()
        self.model.BeginSentenceWrite(self.start_state)
        self.model.NullContextWrite(self.blank_state)

    def extend(self, state: kenlm.State, phrase: Phrase) -> tuple[kenlm.State, float]:
        total = 0.0
        for word in phrase.target:
            previous, state = state, kenlm.State()
            total += self.model.BaseScore(previous, escape(word), state)
        return state, total * LN_10

    def finish(self, state: kenlm.State) -> float:
        return self.model.BaseScore(state, "</s>", kenlm.State()) * LN_10
