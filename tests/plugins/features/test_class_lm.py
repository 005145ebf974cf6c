import math
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from feature_tools import lists_of, trained
from hypothesis import given
from hypothesis import strategies as st

from mtframe import BEGIN, FIRST_WORD, UNKNOWN, Ragged, Text
from mtframe.kit.ngram.automaton import build_automaton, score_sentences
from mtframe.kit.ngram.kneser_ney import estimate
from mtframe.registry.components import LoadedComponent
from mtframe.registry.registry import Registry
from mtframe.testing import check_plugin
from mtframe.translation.search.scorer import Scorer
from mtframe.translation.search.space import with_features
from mtframe_plugins._word_classes import induce_classes
from mtframe_plugins.features.class_lm import ClassLanguageModel

KINDS = (("the", "a"), ("dog", "cat", "cow", "hen"), ("runs", "eats", "naps"))
LINES = [f"{article} {noun} {verb}" for article in KINDS[0] for noun in KINDS[1] for verb in KINDS[2]]


def log_likelihood(rows, classes):
    words = [BEGIN, *(word for row in rows for word in (*row, BEGIN))]
    bigrams = Counter((classes[left], classes[right]) for left, right in pairwise(words))
    counts, sizes = Counter(words[1:]), Counter(classes[word] for word in words[1:])
    return sum(
        math.log(
            bigrams[classes[left], classes[right]]
            / sizes[classes[left]]
            * counts[right]
            / sizes[classes[right]]
        )
        for left, right in pairwise(words)
    )


@given(
    st.lists(st.lists(st.integers(3, 10), min_size=1, max_size=8), min_size=1, max_size=8), st.integers(1, 4)
)
def test_no_single_move_makes_the_text_likelier(rows, count):
    classes = induce_classes(Ragged.from_rows(rows), 11, count).tolist()
    classes[BEGIN] = BEGIN
    reached = log_likelihood(rows, classes)
    for word in {word for row in rows for word in row}:
        assert FIRST_WORD <= classes[word] < FIRST_WORD + count
        for other in range(FIRST_WORD, FIRST_WORD + count):
            assert log_likelihood(rows, [*classes[:word], other, *classes[word + 1 :]]) <= reached + 1e-5


@pytest.mark.parametrize("copies", [1, 4000])
def test_parts_of_speech_are_found(copies):
    text = Text.from_words(map(str.split, LINES * copies))
    classes = induce_classes(text.tokens, len(text.vocabulary), 3)
    found = [{classes[text.vocabulary[word]] for word in kind} for kind in KINDS]
    assert sorted(map(list, found)) == [[3], [4], [5]]
    assert {classes[UNKNOWN]} == found[1]


def test_scores_are_those_of_a_word_model_of_the_classes(tmp_path):
    plugin = trained(ClassLanguageModel(classes=3, order=3), tmp_path, ["x"] * len(LINES), LINES)
    scorer = Scorer(LoadedComponent("class_lm", Registry().find("class_lm"), plugin))
    found = with_features(lists_of(["a cow eats", "eats a yak"]), [scorer]).features
    model = estimate(Text.from_words([["article", "noun", "verb"]] * len(LINES)), 3)
    tags = Text.from_words([["article", "noun", "verb"], ["verb", "article", "noun"]]).ids(model.vocabulary)
    expected = score_sentences(build_automaton(model), tags)
    assert found[:, 0] == pytest.approx([expected.row(0).sum(), expected.row(1).sum()], abs=1e-4)
    assert found[:, 1] == pytest.approx(np.log([1 / 2 / 4 / 3, 1 / 3 / 2 / len(LINES)]), abs=1e-4)
    assert scorer.is_compiled


def test_more_classes_than_words(tmp_path, caplog):
    plugin = trained(ClassLanguageModel(), tmp_path)
    scorer = Scorer(LoadedComponent("class_lm", Registry().find("class_lm"), plugin))
    assert np.isfinite(with_features(lists_of(["y z", ""]), [scorer]).features).all()
    assert "discounts" not in caplog.text


def test_contract():
    check_plugin(ClassLanguageModel, classes=20)
