"""What every tuner must do, and each one's formula against a slow version."""

from itertools import permutations

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from sklearn.linear_model import LogisticRegression
from tuning_sets import bleu_of, fitted, moses_lists, planted, tuning_set

from mtframe import Ragged, SparseValues, Workers
from mtframe.kit.bleu import corpus_bleu, sentence_bleu
from mtframe_plugins._tuning.matrix import Averaged, Space
from mtframe_plugins._tuning.pairs import Cutoffs, sample_pairs
from mtframe_plugins.rerankers.mert import Mert
from mtframe_plugins.rerankers.mira import Mira
from mtframe_plugins.rerankers.mira import epoch as mira
from mtframe_plugins.rerankers.ordinal import Ordinal
from mtframe_plugins.rerankers.ordinal import epoch as ordinal
from mtframe_plugins.rerankers.perceptron import Perceptron
from mtframe_plugins.rerankers.perceptron import epoch as perceptron
from mtframe_plugins.rerankers.pro import Pro, logistic_regression

sparse_tuners = pytest.mark.parametrize("tuner", [Pro, Perceptron, Ordinal, Mira])
tuners = pytest.mark.parametrize("tuner", [Mert, Pro, Perceptron, Ordinal, Mira])


def cosine(one, other):
    return np.dot(one, other) / np.linalg.norm(one) / np.linalg.norm(other)


@tuners
def test_recovers_planted_weights(tuner, tmp_path):
    truth = [2, -1, 0, 0.5, -3]
    tuning = planted(truth, sentences=400, noise=5)
    assert cosine(tuning.lists.vector(fitted(tuner(), tuning, tmp_path).weights), truth) > 0.98


@sparse_tuners
def test_recovers_planted_sparse_weights(tuner, tmp_path):
    truth = {f"word{number}": (number - 1.5) / 2 for number in range(4)}
    weights = fitted(tuner(), planted([1, -1], truth, sentences=800, noise=2), tmp_path).weights
    assert cosine([weights[name] for name in ["f0", "f1", *truth]], [1, -1, *truth.values()]) > 0.95


@sparse_tuners
def test_a_million_sparse_names(tuner):
    tuning = planted([1, -1], sentences=20, nbest=30)
    columns = np.random.default_rng(0).integers(1_000_000, size=len(tuning.lists), dtype=np.int32)
    rows = Ragged(columns, np.arange(len(columns) + 1))
    values = SparseValues(list(map(str, range(1_000_000))), rows, np.ones(len(columns), np.float32))
    weights = tuner().learn(attrs.evolve(tuning, lists=attrs.evolve(tuning.lists, sparse=values)))
    assert 2 < len(weights) <= 2 + len(columns)


@tuners
def test_raises_bleu_on_moses_lists(tuner, shared, tmp_path):
    tuning = moses_lists(shared)
    assert bleu_of(tuning, fitted(tuner(), tuning, tmp_path).weights) > bleu_of(tuning, tuning.weights) + 2.5


@tuners
def test_same_weights_at_any_number_of_workers(tuner):
    tuning = planted([1, -1, 2], sentences=40)
    assert tuner().learn(tuning) == tuner().learn(attrs.evolve(tuning, workers=Workers(2)))


@tuners
@pytest.mark.parametrize("words", [2, 3])
def test_learns_from_lines_without_four_words(tuner, words, tmp_path):
    tuning = planted([1, -2], nbest=6, words=words)
    assert bleu_of(tuning, fitted(tuner(), tuning, tmp_path).weights) > 90 > bleu_of(tuning, tuning.weights)


entries = st.tuples(
    st.text("abc", max_size=5).map(" ".join), st.tuples(*[st.sampled_from([0, 1, -3, 1e9])] * 2)
)


@tuners
@given(
    st.lists(st.lists(entries, min_size=1, max_size=4), min_size=1, max_size=3), st.sampled_from([0, 1, -5])
)
def test_degenerate_lists_give_finite_weights_no_worse_than_the_start(tuner, lists, start):
    features = [values for own in lists for _, values in own]
    hypotheses, weights = [[line for line, _ in own] for own in lists], {"f0": start, "f1": 0}
    tuning = tuning_set(hypotheses, features, ["a b c a"] * len(lists), weights)
    learned = tuner().learn(tuning)
    assert np.isfinite([learned["f0"], learned["f1"]]).all()
    assert bleu_of(tuning, learned) >= bleu_of(tuning, weights)


@tuners
def test_lists_without_scores(tuner):
    assert tuner().learn(tuning_set([["a", "a b c d"]], np.zeros((2, 0)), ["a b c d"])) == {}


def test_interpolation_holds_back_and_keeps_the_scale():
    tuning = attrs.evolve(planted([0, 1]), weights={"f0": 10.0})
    assert Pro(interpolation=0.5).learn(tuning) == pytest.approx({"f0": 7.07, "f1": 7.07}, abs=0.3)


def test_without_backtracking_a_worse_step_is_taken_whole():
    class Contrary(Pro):
        def rank(self, space, gains, random):
            return np.array([0.0, 1.0])

    tuning = attrs.evolve(planted([1, 0], sentences=20), weights={"f0": 1.0, "f1": 0.0})
    options = {"interpolation": 1.0, "fit_length": False}
    assert Contrary(**options).learn(tuning) == pytest.approx(tuning.weights)
    assert Contrary(backtrack=False, **options).learn(tuning) == pytest.approx({"f0": 0, "f1": 1}, abs=0.1)


def test_sampler_keeps_the_largest_differences_between_the_cut_offs():
    gains, cutoffs = np.array([0.0, 3, 8, 30, 5, 1, 7, 10]), Cutoffs(4, 10, words=1)
    lists = tuning_set([["a", "a", "a b", "a"], ["a"], ["a", "a", "a b c"]], np.zeros((8, 1)), "aaa").lists
    pairs = sample_pairs(lists, gains, 500, 2, cutoffs, np.random.default_rng(0))
    assert pairs.tolist() == [[2, 0], [2, 0], [6, 5], [6, 5]]
    everything = sample_pairs(lists, gains, 500, 500, cutoffs, np.random.default_rng(0))
    assert set(map(tuple, everything.tolist())) == {(2, 0), (2, 1), (6, 5)}


def test_logistic_regression_equals_scikit_learn():
    examples = np.random.default_rng(0).normal(0.3, 1, (200, 4))
    # Both orders of each pair count it twice, which halves the penalty.
    peer = LogisticRegression(C=1 / 6, fit_intercept=False, tol=1e-9)
    peer.fit(np.vstack([examples, -examples]), [1] * 200 + [0] * 200)
    np.testing.assert_allclose(logistic_regression(sparse.csr_array(examples), 3), peer.coef_[0], atol=1e-3)


@pytest.fixture(scope="module")
def small():
    """A tuning set, its space, and its rows as one dense matrix."""
    tuning = planted([1, -1], {"a": 1, "b": 0}, sentences=6, nbest=14, words=8)
    rows = [
        [tuning.lists.sparse.row(row).get(name, 0) for name in tuning.lists.sparse.names] for row in range(84)
    ]
    return tuning, Space.of(tuning.lists, standardize=False), np.hstack([tuning.lists.features, rows])


def test_perceptron_equals_slow_version(small):
    _, space, rows = small
    pairs = np.random.default_rng(0).permuted(np.tile(np.arange(14), (30, 1)), axis=1)[:, :2].copy()
    history = [np.zeros(4)]
    for better, worse in pairs:
        wrong = history[-1] @ rows[better] <= history[-1] @ rows[worse]
        history.append(history[-1] + 0.1 * wrong * (rows[better] - rows[worse]))
    weights = Averaged.starting_at(np.zeros(4))
    perceptron.run_epoch(space.matrix, pairs, weights, 0)
    np.testing.assert_allclose(
        [weights.current, weights.mean(30)], [history[-1], np.mean(history[1:], 0)], atol=1e-5
    )


@pytest.mark.parametrize(("distance", "ends"), [(0, 0), (3, 0), (20, 0), (0, 3), (6, 5), (3, 50)])
def test_ordinal_equals_slow_version(small, distance, ends):
    tuning, space, rows = small
    gains, margin, expected = sentence_bleu(tuning.statistics), 0.001, np.zeros(4)
    margins = 0
    for own in np.arange(84).reshape(6, 14):
        own = sorted(own, key=lambda row: -gains[row])
        rank = {row: 1 + (gains[own] > gains[row]).sum() for row in own}
        apart, count, change = min(distance, (rank[own[-1]] - 1) // 2), min(ends, 7), np.zeros(4)
        for better, worse in permutations(own, 2):
            g, difference = 1 / rank[better] - 1 / rank[worse], rows[better] - rows[worse]
            compared = not ends or (better in own[:count] and worse in own[-count:])
            if compared and rank[worse] - rank[better] > apart:
                margins += g
                change += g * margin * difference * (expected @ difference < g * margin)
        expected += 0.01 * change
    weights, ranking = (
        Averaged.starting_at(np.zeros(4)),
        ordinal.Ranking.of(tuning.lists, gains, distance, ends),
    )
    ordinal.run_epoch(space.matrix, ranking, np.arange(6), 0.01, weights, 0)
    np.testing.assert_allclose(weights.current, expected / margin, atol=1e-5)
    assert ranking.mean_margins() == pytest.approx(margins / 6, rel=1e-5)


@pytest.mark.parametrize("c", [0.01, 10.0])
def test_mira_equals_slow_version(small, c):
    tuning, space, rows = small
    expected, background = np.ones(4), np.ones(10)
    for own in np.arange(84).reshape(6, 14):
        gains = np.array(
            [corpus_bleu(summed) / 100 * summed[1] for summed in background + tuning.statistics[own]]
        )
        hope, fear = np.argmax(rows[own] @ expected + gains), np.argmax(rows[own] @ expected - gains)
        difference = rows[own[hope]] - rows[own[fear]]
        if (loss := gains[hope] - gains[fear] - expected @ difference) > 0:
            expected += min(c, loss / (difference @ difference)) * difference
        background = 0.9 * background + tuning.statistics[own[hope]]
    learner = mira.Learner.starting_at(np.ones(4))
    mira.run_bleu_epoch(space.matrix, tuning.statistics, np.empty(84), c, 0.9, learner, np.arange(6), 0)
    np.testing.assert_allclose(learner.weights.current, expected, atol=1e-5)
