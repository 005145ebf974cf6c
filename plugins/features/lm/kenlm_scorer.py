"""Scoring with a KenLM binary. The search calls back into Python, and states are KenLM's own."""

import math
from functools import lru_cache
from pathlib import Path

import kenlm

from mtframe import Phrase, StatefulFeature, Vocabulary
from mtframe.formats import moses_escapes
from mtframe.formats.arpa_words import escape
from mtframe.formats.kenlm_binary import open_kenlm

LN_10 = math.log(10)


class KenlmScorer(StatefulFeature):
    name = "lm"
    initial_weights = 0.5

    def __init__(self, path: Path, escaped: bool = False) -> None:
        self.path = path
        self.escaped = escaped
        self._spell = lru_cache(1 << 16)(self._spelling)
        self.model = open_kenlm(path)
        self.target_vocabulary = Vocabulary()  # it reads words, not ids
        self.start_state = kenlm.State()
        self.blank_state = kenlm.State()
        self.model.BeginSentenceWrite(self.start_state)
        self.model.NullContextWrite(self.blank_state)

    def _spelling(self, word: str) -> str:
        spelling = escape(word)
        return moses_escapes.escape(word) if self.escaped and spelling not in self.model else spelling

    def extend(self, state: kenlm.State, phrase: Phrase) -> tuple[kenlm.State, float]:
        total = 0.0
        for word in phrase.target:
            previous = state
            state = kenlm.State()
            total += self.model.BaseScore(previous, self._spell(word), state)
        return state, total * LN_10

    def finish(self, state: kenlm.State) -> float:
        return self.model.BaseScore(state, "</s>", kenlm.State()) * LN_10
