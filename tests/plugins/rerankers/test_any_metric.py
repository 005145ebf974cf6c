"""Every reranker follows the run's metric, whatever its scale and direction."""

import attrs
import numpy as np
import pytest
from tuning_sets import fitted, planted, tuning_set

from mtframe import Metric, Objective
from mtframe_plugins.metrics.accuracy import Accuracy
from mtframe_plugins.metrics.bleu import Bleu
from mtframe_plugins.metrics.cer import CharacterErrorRate
from mtframe_plugins.rerankers.mbr import Mbr
from mtframe_plugins.rerankers.mert import Mert
from mtframe_plugins.rerankers.mira import Mira
from mtframe_plugins.rerankers.oracle import Oracle
from mtframe_plugins.rerankers.ordinal import Ordinal
from mtframe_plugins.rerankers.perceptron import Perceptron
from mtframe_plugins.rerankers.pro import Pro
from mtframe_plugins.rerankers.voting import Voting

tuners = pytest.mark.parametrize("tuner", [Mert, Pro, Perceptron, Ordinal, Mira])


class Matches(Metric):
    """The opposite of BLEU, on a tiny scale."""

    name = "matches"
    higher_is_better = False

    def statistics(self, translation, references):
        return [len(set(translation.split()) & set(references[0].split())) / 7, 1]

    def score(self, summed):
        return 0.001 * summed[0] / max(summed[1], 1)


def aimed_at(metric, tuning):
    statistics = metric.list_statistics(tuning.lists.target, tuning.lists.bounds, tuning.references)
    return attrs.evolve(tuning, objective=Objective(metric, statistics))


def with_metric(reranker, metric):
    reranker.run_metric = metric
    return reranker


def direction(weights):
    vector = np.array([weights["f0"], weights["f1"]])
    return vector / np.linalg.norm(vector)


@tuners
def test_an_outside_metric_where_lower_is_better(tuner, tmp_path):
    tuning = aimed_at(Matches(), planted([3, -4], sentences=40, nbest=20))
    assert direction(fitted(tuner(), tuning, tmp_path).weights) @ [-0.6, 0.8] > 0.9


@tuners
def test_accuracy_learns_from_one_right_answer_among_ties(tuner, tmp_path):
    tuning = aimed_at(Accuracy(), planted([3, -4], nbest=20))
    scores = fitted(tuner(), tuning, tmp_path).score(tuning.lists)
    assert tuning.objective.score(tuning.lists.best(scores)) > 90


@tuners
def test_bleu_as_the_objective_equals_a_set_without_one(tuner):
    tuning = planted([3, -4], sentences=30, noise=3)
    assert tuner().learn(aimed_at(Bleu(), tuning)) == tuner().learn(tuning)


@tuners
def test_a_metric_that_never_differs_leaves_the_choices(tuner):
    tuning = aimed_at(Accuracy(), tuning_set([["a", "b c", "b"]], [[1, 0], [0, 2], [0, 1]], ["b c d"]))
    assert tuning.lists.best(tuning.lists.scores(tuner().learn(tuning))).tolist() == [1]


def test_voters_follow_the_metric(tmp_path):
    tuning = aimed_at(Matches(), planted([3, -4], sentences=20, nbest=10))
    voting = fitted(Voting(runs=2), attrs.evolve(tuning, create=lambda name, options: Mert()), tmp_path)
    assert direction(voting.vectors[0]) == pytest.approx([-0.6, 0.8], abs=0.1)


@pytest.mark.parametrize(("metric", "choice"), [(Bleu(), 0), (CharacterErrorRate(), 1), (Matches(), 1)])
def test_the_oracle_follows_the_metric(metric, choice, tmp_path):
    tuning = tuning_set([["one two x", "ona twa threa"]], np.zeros((2, 1)), ["one two three"])
    oracle = fitted(with_metric(Oracle(), metric), tuning, tmp_path)
    assert oracle.score(tuning.lists).argmax() == choice


def test_mbr_takes_the_least_expected_error(tmp_path):
    tuning = tuning_set([["aa", "ab", "abbb", "z"]], np.log([[0.4], [0.3], [0.3], [0.1]]), ["ab"])
    mbr = fitted(with_metric(Mbr(scale=1.0, candidates=3), CharacterErrorRate()), tuning, tmp_path)
    errors = np.array([[0, 50, 75], [50, 0, 50], [150, 100, 0]]) @ [0.4, 0.3, 0.3]
    assert mbr.score(tuning.lists) == pytest.approx([*(150 - errors), -4])
