import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sacrebleu.metrics import BLEU
from tuning_sets import moses_lists, text

from mtframe import MtframeError, Text, Vocabulary, bounds_of
from mtframe.kit.bleu import corpus_bleu, sentence_bleu, statistics

lines = st.lists(st.sampled_from(["a", "b", "c", "<s>"]), max_size=9).map(" ".join)


@st.composite
def corpora(draw):
    hypotheses = draw(st.lists(st.lists(lines, min_size=1, max_size=3), min_size=1, max_size=4))
    reference = st.lists(lines, min_size=len(hypotheses), max_size=len(hypotheses))
    return hypotheses, draw(st.lists(reference, min_size=1, max_size=3))


@settings(max_examples=200)
@given(corpora())
def test_statistics_and_scores_equal_sacrebleu(corpus):
    hypotheses, references = corpus
    bounds = bounds_of(list(map(len, hypotheses)))
    rows = statistics(text(line for own in hypotheses for line in own), bounds, list(map(text, references)))
    smoothed = BLEU(tokenize="none", smooth_method="add-k", effective_order=True)
    plain = BLEU(tokenize="none", effective_order=True)
    for sentence, own in enumerate(hypotheses):
        wanted = [reference[sentence] for reference in references]
        for row, line in zip(rows[bounds[sentence] :], own, strict=False):
            score = plain.sentence_score(line, wanted)
            assert row.tolist() == [score.sys_len, score.ref_len, *score.counts, *score.totals]
            assert sentence_bleu(row) == pytest.approx(smoothed.sentence_score(line, wanted).score)
    firsts, summed = [own[0] for own in hypotheses], rows[bounds[:-1]].sum(axis=0)
    assert corpus_bleu(summed) == pytest.approx(BLEU(tokenize="none").corpus_score(firsts, references).score)
    assert corpus_bleu(summed, effective_order=True) == pytest.approx(
        plain.corpus_score(firsts, references).score
    )


def test_words_outside_the_vocabulary_match_only_themselves():
    target = Text.from_words([["a", "new"], ["a", "other"]], Vocabulary(["a"]))
    assert statistics(target, np.array([0, 2]), [text(["a other"])])[:, 2].tolist() == [1, 2]


def test_references_of_another_length_are_refused():
    with pytest.raises(MtframeError, match="1 sentences but 2 reference lines"):
        statistics(text(["a"]), np.array([0, 1]), [text(["a", "b"])])


def test_moses_first_translations(shared):
    tuning = moses_lists(shared)
    assert corpus_bleu(tuning.statistics[tuning.lists.bounds[:-1]].sum(axis=0)) == pytest.approx(
        41.50, abs=0.005
    )
