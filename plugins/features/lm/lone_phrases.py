"""Scoring a phrase in context from how it scores alone, as KenLM's left state does (Heafield et al. 2011).

The context matters only until backing off reaches the state that the phrase's own words lead to. From there
on the scores are those of the phrase alone. Mostly that happens at its first or second word.
"""

from typing import NamedTuple

import numpy as np

from mtframe import Array, Ragged
from mtframe.kit.kernel import inner, lean_kernel
from mtframe.kit.ngram.automaton import BLANK_STATE, Automaton, step, step_above, walk_rows


class LonePhrases(NamedTuple):
    """Phrases that are scored from the blank state."""

    words: Ragged
    states: Array  # int32: after each word
    rests: Array  # float64: the log-probability of each word and those after it in its phrase
    totals: Array  # float64: of each phrase

    @staticmethod
    def scored(automaton: Automaton, words: Ragged) -> "LonePhrases":
        states, scores = walk_rows(automaton, BLANK_STATE, words)
        totals = np.empty(words.rows)
        _sum_from_the_right(scores, words.bounds, totals)
        return LonePhrases(words, states, scores, totals)


@lean_kernel
def _sum_from_the_right(scores: Array, bounds: Array, totals: Array) -> None:
    for row in range(len(totals)):
        total = 0.0
        for position in range(bounds[row + 1] - 1, bounds[row] - 1, -1):
            total += scores[position]
            scores[position] = total
        totals[row] = total


@inner
def score_in_context(automaton: Automaton, state: int, phrases: LonePhrases, row: int) -> tuple[int, float]:
    """As `score_words`, for the phrase in this row."""
    stop = phrases.words.bounds[row + 1]
    lone_state = BLANK_STATE
    total = 0.0
    for position in range(phrases.words.bounds[row], stop):
        word = phrases.words.values[position]
        state, score, is_found = step_above(automaton, state, lone_state, word)
        total += score
        if not is_found:
            if state == lone_state:
                return phrases.states[stop - 1], total + phrases.rests[position]
            # In a pruned model, backing off may pass that state by.
            state, score = step(automaton, state, word)
            total += score
        lone_state = phrases.states[position]
    return state, total
