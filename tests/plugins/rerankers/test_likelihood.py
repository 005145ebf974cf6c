import math

import pytest
from tuning_sets import bleu_of, planted, tuning_set

from mtframe_plugins.rerankers.likelihood import Likelihood

RIGHT = "a b c d"
WRONG = "a x y z"


def three_of_four(start):
    """The feature is on for the right translation in three lists, and for the wrong one in the fourth."""
    features = [[1], [0]] * 3 + [[0], [1]]
    return tuning_set([[RIGHT, WRONG]] * 4, features, [RIGHT] * 4, {"f0": start})


def test_without_a_prior_the_weight_is_the_log_odds():
    assert Likelihood(prior=0).learn(three_of_four(0.0)) == {"f0": pytest.approx(math.log(3), abs=1e-3)}


def test_a_strong_prior_keeps_the_start():
    assert Likelihood(prior=1e6).learn(three_of_four(-2.0)) == {"f0": pytest.approx(-2, abs=1e-3)}


def test_lists_with_nothing_to_choose_change_nothing():
    tuning = tuning_set([[RIGHT], [WRONG, "a x y w"]], [[1], [5], [-5]], [RIGHT] * 2, {"f0": 0.5})
    assert Likelihood().learn(tuning) == {"f0": pytest.approx(0.5)}


def test_it_finds_planted_weights():
    tuning = planted([2.0, -1.0, 0.5], nbest=10)
    assert bleu_of(tuning, Likelihood().learn(tuning)) > 98 > bleu_of(tuning, tuning.weights) + 10
