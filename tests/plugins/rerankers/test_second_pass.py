"""Voting, minimum Bayes risk and the oracle."""

import json
from itertools import product

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sacrebleu.metrics import BLEU, CHRF
from tuning_sets import bleu_of, fitted, moses_lists, planted, text, tuning_set

from mtframe import MtframeError
from mtframe.kit.bleu import corpus_bleu
from mtframe_plugins._tuning import utility
from mtframe_plugins.rerankers.mbr import Mbr
from mtframe_plugins.rerankers.mert import Mert
from mtframe_plugins.rerankers.oracle import Oracle
from mtframe_plugins.rerankers.pro import Pro
from mtframe_plugins.rerankers.voting import Voting, typical


def with_voters(tuning):
    kinds = {"mert": Mert, "pro": Pro, "mbr": Mbr}
    return attrs.evolve(tuning, create=lambda name, options: kinds[name](**options))


def test_voters_of_several_kinds_learn_a_score_that_the_first_pass_lacked(tmp_path):
    tuning = with_voters(attrs.evolve(planted([1, -2], sentences=40), weights={"f0": 1.0}))
    voting = fitted(
        Voting(voters=["mert", "pro"], runs=3, options={"mert": {"restarts": 0}}), tuning, tmp_path
    )
    unseen = planted([1, -2], sentences=40, seed=1)
    assert bleu_of(unseen, voting.score(unseen.lists)) > 99 > bleu_of(unseen, tuning.weights)
    assert len(voting.vectors) == 6
    assert [path.name for path in tmp_path.iterdir()] == ["voters.json"]


@pytest.mark.parametrize(
    ("choices", "order"), [([0, 1, 1], [1, 0, 2]), ([2, 1, 0], [2, 1, 0]), ([2, 1, 0, 0, 1], [1, 0, 2])]
)
def test_most_votes_win_and_ties_go_to_the_better_voter(tmp_path, choices, order):
    (tmp_path / "voters.json").write_text(json.dumps([{f"f{choice}": 1} for choice in choices]))
    lists, voting = tuning_set([["a", "b", "c"]], np.eye(3), ["a"]).lists, Voting()
    voting.load(tmp_path)
    assert lists.ranking(voting.score(lists)).tolist() == order


def test_outliers_are_dropped_whatever_their_scale():
    lists = planted([1, 1], sentences=10).lists
    scores = [lists.features @ weights for weights in ([1, 1], [1, -1], [100, 110], [1, 0.9])]
    assert typical(lists, scores, 3) == [0, 2, 3]
    assert typical(lists, scores, 0) == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"voters": ["mbr"]}, "cannot vote"),
        ({"voters": []}, "no voters"),
        ({"options": {"pro": {}}}, "no voter"),
    ],
)
def test_voting_refuses_bad_voters(tmp_path, options, message):
    with pytest.raises(MtframeError, match=message):
        Voting(**options).fit(with_voters(planted([1], sentences=2)), tmp_path)


@given(
    st.lists(
        st.lists(st.sampled_from(["a", "b", "ab", "ü𝔘"]), max_size=8).map(" ".join), min_size=1, max_size=4
    )
)
def test_mbr_utilities_equal_sacrebleu(lines):
    bleu = BLEU(tokenize="none", smooth_method="add-k", effective_order=True)
    for ours, theirs in (utility.bleu, bleu), (utility.chrf, CHRF()):
        expected = [[theirs.sentence_score(line, [other]).score for other in lines] for line in lines]
        np.testing.assert_allclose(ours(text(lines)), expected, atol=1e-9)


def test_mbr_worked_example(tmp_path):
    tuning = tuning_set([["x y", "a b", "a b", "z"]], np.log([[0.4], [0.3], [0.3], [0.1]]), ["a b"])
    assert fitted(Mbr(scale=1.0, candidates=3), tuning, tmp_path).score(tuning.lists) == pytest.approx(
        [40, 60, 60, -4]
    )


@pytest.mark.parametrize("metric", ["bleu", "chrf"])
@pytest.mark.parametrize("reference", ["x y", "a b"])
def test_mbr_scale_follows_the_tuning_set(tmp_path, metric, reference):
    tuning = tuning_set([["x y", "a b", "a b"]], [[1], [0], [0]], [reference])
    assert bleu_of(tuning, fitted(Mbr(metric=metric), tuning, tmp_path).score(tuning.lists)) == pytest.approx(
        100
    )


def test_oracle_beats_the_best_sentences_where_the_corpus_needs_length(tmp_path):
    hypotheses = [["a b c d", "a b c d x x x x x x"], ["e f g h i j k l", "e"]]
    tuning = tuning_set(hypotheses, np.zeros((4, 1)), ["a b c d", "e f g h i j k l m n o p q r s t u v w y"])
    best = max(corpus_bleu(tuning.statistics[list(rows)].sum(axis=0)) for rows in product([0, 1], [2, 3]))
    scores = fitted(Oracle(), tuning, tmp_path).score(tuning.lists)
    assert tuning.lists.best(scores).tolist() == [1, 2]
    assert bleu_of(tuning, scores) == pytest.approx(best)


def test_oracle_is_a_ceiling_and_refuses_other_lists(shared, tmp_path):
    tuning = moses_lists(shared)
    oracle = fitted(Oracle(), tuning, tmp_path)
    assert bleu_of(tuning, oracle.score(tuning.lists)) > 50
    with pytest.raises(MtframeError, match="1014 sentences"):
        oracle.score(planted([1], sentences=2).lists)
