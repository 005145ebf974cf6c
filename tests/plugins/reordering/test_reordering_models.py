from collections import defaultdict

import attrs
import numpy as np
import phrase_reference as reference
import pytest
import reordering_reference as slow
from scipy.special import log_softmax, softmax
from scipy.stats import dirichlet_multinomial
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import MultinomialNB

from mtframe import MtframeError, Ragged
from mtframe.kit.phrases import extraction
from mtframe_plugins._reordering.selection import Examples
from mtframe_plugins.reordering.bayes import Bayes
from mtframe_plugins.reordering.hierarchical import Hierarchical
from mtframe_plugins.reordering.maxent import Maxent
from mtframe_plugins.reordering.maxent.adagrad import Learner

PAPER = {"features": ["links", "context"], "window": 2, "keep": 1.0, "calibrate": False}
CLASSIFIERS = [(Bayes, {"estimate": each}) for each in ("mle", "map", "bayesian")] + [(Maxent, {})]


@pytest.fixture(scope="module")
def small():
    """A training context, its matrix and classes, and other options with their matrix."""
    context, other = slow.context_of(slow.toy_language(12)), slow.context_of(slow.toy_language(10, seed=1))
    options, classes = slow.instances_of(context)
    matrix, columns = slow.matrix(slow.features(options, PAPER["features"], 2))
    asked = slow.instances_of(other).options
    return (
        context,
        matrix,
        classes,
        asked,
        slow.matrix(slow.features(asked, PAPER["features"], 2), columns)[0],
    )


def log_loss(model, context):
    options, classes = slow.instances_of(context)
    return -np.take_along_axis(model.score_all(options).reshape(-1, 2, 3), classes[:, :, None], 2).mean()


@pytest.mark.parametrize(
    ("estimate", "alpha", "added"), [("mle", 5, 1e-10), ("map", 2, 1), ("map", 1.25, 0.25)]
)
def test_point_estimates_agree_with_scikit_learn(small, tmp_path, estimate, alpha, added):
    context, matrix, classes, asked, asked_matrix = small
    model = slow.trained(Bayes(estimate=estimate, alpha=alpha, **PAPER), context, tmp_path)
    theirs = [
        MultinomialNB(alpha=added).fit(matrix, side).predict_log_proba(asked_matrix) for side in classes.T
    ]
    np.testing.assert_allclose(model.score_all(asked), np.hstack(theirs), atol=5e-3)
    assert model.feature_count == matrix.shape[1]


def test_bayesian_inference_agrees_with_scipys_dirichlet_multinomial(small, tmp_path):
    context, matrix, classes, asked, asked_matrix = small
    model = slow.trained(Bayes(estimate="bayesian", alpha=0.5, **PAPER), context, tmp_path)
    sizes = asked_matrix.sum(axis=1)
    joint = [
        np.log(np.mean(side == k))
        + dirichlet_multinomial.logpmf(asked_matrix, 0.5 + matrix[side == k].sum(axis=0), sizes)
        for side in classes.T
        for k in range(3)
    ]
    expected = log_softmax(np.transpose(joint).reshape(-1, 2, 3), axis=2).reshape(-1, 6)
    np.testing.assert_allclose(model.score_all(asked), expected, atol=1e-3)
    (tmp_path / "map").mkdir()
    mean = slow.trained(Bayes(alpha=1.5, **PAPER), context, tmp_path / "map")
    assert np.abs(mean.score_all(asked) - expected).max() > 0.05, "or this test cannot tell the two apart"


def test_map_needs_a_posterior_with_a_maximum():
    with pytest.raises(MtframeError, match="alpha under 1"):
        Bayes(alpha=0.5)


@pytest.mark.parametrize(("cls", "options"), CLASSIFIERS)
@pytest.mark.parametrize("keep", [0.0, 1.0])
@pytest.mark.parametrize("links", [[], [(0, 0)]])
def test_unseen_features_and_empty_classes_give_probabilities(small, tmp_path, cls, options, keep, links):
    model = slow.trained(cls(keep=keep, **options), slow.context_of([(["p0"], ["P0"], links)] * 12), tmp_path)
    scores = model.score_all(small[3])
    assert np.isfinite(scores).all()
    np.testing.assert_allclose(np.exp(scores).reshape(-1, 3).sum(axis=1), 1, atol=1e-5)


def test_calibration_mends_overconfidence(tmp_path_factory):
    context, other = (slow.context_of(slow.toy_language(400, seed, noise=0.3)) for seed in (0, 1))
    raw, calibrated = (
        log_loss(slow.trained(Bayes(keep=1.0, calibrate=each), context, tmp_path_factory.mktemp("m")), other)
        for each in (False, True)
    )
    assert calibrated < 0.8 * raw


def test_dropped_features_take_no_space(small, tmp_path_factory):
    sizes = []
    for keep in (1.0, 0.1):
        folder = tmp_path_factory.mktemp("model")
        model = slow.trained(Bayes(keep=keep), small[0], folder)
        sizes.append((model.feature_count, sum(path.stat().st_size for path in folder.iterdir())))
    (all_features, all_bytes), (features, size) = sizes
    assert features == np.ceil(all_features / 10)
    assert all_bytes - size == 16 * (all_features - features)


@pytest.mark.parametrize("cls", [Bayes, Maxent, Hierarchical])
def test_any_number_of_workers_gives_the_same_bytes(cls, tmp_path_factory, monkeypatch):
    monkeypatch.setattr(extraction, "CHUNK_WORDS", 50)
    written = []
    for jobs in (1, 2):
        folder = tmp_path_factory.mktemp("model")
        slow.trained(cls(), slow.context_of(slow.toy_language(100), jobs), folder)
        written.append({path.name: path.read_bytes() for path in folder.iterdir()})
    assert written[0] == written[1]


def test_adagrad_agrees_with_its_formula(small):
    _, matrix, classes, *_ = small
    order, learner = np.random.default_rng(0).permutation(len(matrix)), Learner(matrix.shape[1], 0.3)
    learner.learn(Examples(Ragged.from_rows([np.flatnonzero(row) for row in matrix]), classes), order)
    weights, squares = np.zeros((matrix.shape[1] + 1, 2, 3)), np.ones((matrix.shape[1] + 1, 2, 3))
    for row in order:
        present = np.append(matrix[row], 1) > 0
        gradient = softmax(weights[present].sum(axis=0), axis=1) - np.eye(3)[classes[row]]
        squares[present] += gradient**2
        weights[present] -= 0.3 * gradient / np.sqrt(squares[present])
    np.testing.assert_allclose(learner.weights, weights, atol=1e-4)


def test_maxent_nears_scikit_learns_logistic_regression(tmp_path):
    context = slow.context_of(slow.toy_language(100, noise=0.3))
    options, classes = slow.instances_of(context)
    matrix = slow.matrix(slow.features(options, ["links", "context"]))[0]
    theirs = [
        LogisticRegression(C=100, max_iter=500).fit(matrix, side).predict_log_proba(matrix)
        for side in classes.T
    ]
    best = -np.take_along_axis(np.stack(theirs, axis=1), classes[:, :, None], 2).mean()
    model = Maxent(features=["links", "context"], keep=1.0, epochs=30, learning_rate=0.5)
    assert log_loss(slow.trained(model, context, tmp_path), context) == pytest.approx(best, abs=0.01)


def test_hierarchical_is_the_smoothed_frequency_of_block_orientations(tmp_path):
    pairs, counts = slow.toy_language(15), defaultdict(lambda: np.full((2, 3), 0.5))
    for instance, _ in reference.instances(pairs, 2):
        counts[reference.phrases_of(pairs, instance)][[0, 1], slow.block_classes(pairs, instance)] += 1
    model = slow.trained(Hierarchical(), attrs.evolve(slow.context_of(pairs), max_phrase_length=2), tmp_path)
    expected = [(each / each[0].sum()).ravel() for each in counts.values()]
    np.testing.assert_allclose(
        np.exp(model.score_all(reference.options_for(list(counts)))), expected, rtol=1e-5
    )
    assert model.unit == "block"
