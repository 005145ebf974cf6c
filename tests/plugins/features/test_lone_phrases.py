"""The short cut through a phrase gives what scoring it word by word gives."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from ngram_reference import format_arpa, text_of

from mtframe.formats.arpa import read_arpa
from mtframe.kit.kernel import lean_kernel
from mtframe.kit.ngram.automaton import BLANK_STATE, build_automaton, score_words
from mtframe.kit.ngram.kneser_ney import estimate
from mtframe_plugins.features.lm.lone_phrases import LonePhrases, score_in_context

lines = st.lists(st.text("aaabbcde", min_size=1, max_size=8).map(" ".join), min_size=1, max_size=12)


@lean_kernel
def in_context(automaton, state, phrases, row):
    return score_in_context(automaton, state, phrases, row)


def assert_scores_agree(model, phrases):
    automaton = build_automaton(model)
    words = text_of(["", "unknown a", *phrases]).ids(model.vocabulary)
    lone = LonePhrases.scored(automaton, words)
    for row in range(words.rows):
        assert lone.totals[row] == pytest.approx(score_words(automaton, BLANK_STATE, words.row(row))[1])
        for state in range(len(automaton.backoffs)):
            expected = score_words(automaton, state, words.row(row))
            np.testing.assert_allclose(in_context(automaton, state, lone, row), expected, rtol=1e-12)


@given(lines, lines, st.integers(1, 5))
def test_after_every_state(corpus, phrases, order):
    assert_scores_agree(estimate(text_of(corpus), order), phrases)


def test_in_a_pruned_model_that_lacks_the_endings_of_its_ngrams(tmp_path):
    ngrams = ["<s>", "</s>", "<unk>", "a", "b", "c", "a b", "c a", "a b c", "b c a", "c a b", "a b c a"]
    entries = {tuple(ngram.split()): (-0.1 * number, -0.03 * number) for number, ngram in enumerate(ngrams)}
    (tmp_path / "lm.arpa").write_text(format_arpa(entries, 4))
    assert_scores_agree(read_arpa(tmp_path / "lm.arpa"), ["b c a b", "c a b c a", "b c b", "a b c a b"])
