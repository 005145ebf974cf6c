"""The built-in metrics against sacrebleu and worked examples."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sacrebleu.metrics import BLEU, CHRF
from tuning_sets import text

from mtframe import bounds_of
from mtframe_plugins.metrics.accuracy import Accuracy
from mtframe_plugins.metrics.bleu import Bleu
from mtframe_plugins.metrics.cer import CharacterErrorRate
from mtframe_plugins.metrics.chrf import Chrf
from mtframe_plugins.metrics.word_accuracy import WordAccuracy

words = st.sampled_from(["a", "A", "ab", "bab", "ü𝔘"])
lines = st.lists(words, max_size=7).map(" ".join)
references = st.tuples(*[st.lists(words, min_size=1, max_size=7).map(" ".join)] * 2)
sentences = st.lists(st.tuples(st.lists(lines, min_size=1, max_size=3), references), min_size=1, max_size=3)


@pytest.mark.parametrize("kind", [Chrf, Accuracy, CharacterErrorRate, WordAccuracy])
@given(sentences, st.booleans())
def test_lists_score_as_their_lines_do(kind, sentences, lowercase):
    metric = kind()
    metric.lowercase = lowercase
    found = metric.list_statistics(
        text(line for own, _ in sentences for line in own),
        bounds_of([len(own) for own, _ in sentences]),
        [text(own[side] for _, own in sentences) for side in (0, 1)],
    )
    expected = np.array([metric.statistics(line, wanted) for own, wanted in sentences for line in own])
    np.testing.assert_allclose(metric.score_all(found), metric.score_all(expected))


@given(st.lists(lines, min_size=1, max_size=4), lines)
def test_chrf_counts_as_sacrebleu(hypotheses, reference):
    found = Chrf().list_statistics(text(hypotheses), bounds_of([len(hypotheses)]), [text([reference])])
    assert found.tolist() == Chrf().statistics_all(hypotheses, [[reference]] * len(hypotheses)).tolist()


@pytest.mark.parametrize(("ours", "theirs"), [(Bleu, BLEU), (Chrf, CHRF)])
@given(st.lists(st.tuples(lines, references), min_size=1, max_size=4))
def test_corpus_scores_equal_sacrebleu(ours, theirs, pairs):
    translations, wanted = zip(*pairs, strict=True)
    expected = theirs().corpus_score(translations, list(zip(*wanted, strict=True))).score
    assert ours().score(ours().statistics_all(translations, wanted).sum(axis=0)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("kind", "translation", "wanted", "expected"),
    [
        (Accuracy, "b", ["a", "b"], [1, 1]),
        (Accuracy, "", ["a", ""], [0, 1]),
        (CharacterErrorRate, "kitten", ["sitting", "zzzzzzzzz"], [3, 7]),
        (CharacterErrorRate, "a", ["", "bcd"], [3, 3]),
        (WordAccuracy, "the cat sat", ["the dog sat down"], [2, 4]),
        (WordAccuracy, "x y z", ["a"], [0, 1]),
        (WordAccuracy, "", [""], [0, 0]),
    ],
)
def test_worked_examples(kind, translation, wanted, expected):
    assert kind().statistics(translation, wanted) == expected
