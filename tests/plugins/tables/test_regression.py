import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array
from sklearn import metrics
from sklearn.linear_model import Lasso, LogisticRegression, QuantileRegressor, Ridge
from sklearn.svm import SVC, SVR

from mtframe import BEGIN, END, Corpus, MtframeError, Ragged, Text
from mtframe_plugins._regression import rivals, selection
from mtframe_plugins._regression.coverage import coverage, well_covered
from mtframe_plugins._regression.learners import lasso, mapping, ridge
from mtframe_plugins._regression.measures import Outcome, tune
from mtframe_plugins._regression.problem import Problem
from mtframe_plugins._regression.selection import Selector
from mtframe_plugins._regression.spectrum import Spectrum

METHODS = ["decay", "dice", "dice_product", "random"]


def made_corpus(pairs=60, words=12, seed=0):
    """Each source word has one translation, and some sentences have a stray word."""
    random = np.random.default_rng(seed)
    rows = [random.integers(words, size=random.integers(1, 7)) for _ in range(pairs)]
    source = [" ".join(f"s{word}" for word in row) for row in rows]
    target = [" ".join(f"t{word}" for word in row) + " stray" * (random.random() < 0.3) for row in rows]
    return Corpus.from_lines(source, target)


CORPUS = made_corpus()
SENTENCE = CORPUS.source.vocabulary.ids(["s1", "s2", "s3", "s1"])


def counted(sentence, lengths):
    padded = (BEGIN, *sentence, END)
    grams = (padded[start : start + n] for n in lengths for start in range(len(padded) - n + 1))
    return Counter(gram for gram in grams if gram not in ((BEGIN,), (END,)))


@given(
    st.lists(st.lists(st.integers(3, 6), max_size=6), min_size=1, max_size=5),
    st.sampled_from([[1], [2], [1, 2], [1, 2, 3], [5]]),
)
def test_the_spectrum_gives_the_weighted_kernel(rows, lengths):
    matrix, counts = (
        Spectrum.of(Ragged.from_rows(rows), lengths, True).matrix,
        [counted(r, lengths) for r in rows],
    )
    expected = [[sum(len(gram) * x[gram] * y[gram] for gram in x) for y in counts] for x in counts]
    np.testing.assert_allclose((matrix @ matrix.T).toarray(), expected)


def sides(corpus):
    return (
        [side.tokens.row(i).tolist() for i in range(len(corpus))] for side in (corpus.source, corpus.target)
    )


def slow_candidates():
    source, target = sides(CORPUS)
    pairs, own = list(zip(source, target, strict=True)), counted(SENTENCE.tolist(), [1, 2])
    shared = {
        i: own.keys() & counted(pair[0], [1, 2]) for i, pair in enumerate(pairs) if pairs.index(pair) == i
    }
    return {pair: grams for pair, grams in shared.items() if grams}


@pytest.mark.parametrize("method", ["dice", "dice_product"])
def test_dice_takes_the_best_pair_of_every_ngram(method, monkeypatch):
    monkeypatch.setattr(selection, "WEAKEST", 0)
    source, target = sides(CORPUS)
    own, candidates = counted(SENTENCE.tolist(), [1, 2]), slow_candidates()

    def dice(x, y):
        xs, ys = (
            {i for i, row in enumerate(side) if word in row} for side, word in ((source, x), (target, y))
        )
        return 2 * len(xs & ys) / (len(xs) * len(ys) if method == "dice_product" else len(xs) + len(ys))

    def score(pair):
        total = sum(dice(x, y) for gram in own.elements() for x in gram if x > END for y in target[pair])
        return total / (len(target[pair]) * math.log(1 + len(source[pair])))

    holders = [found for gram in own if (found := [pair for pair in candidates if gram in candidates[pair]])]
    chosen = Selector.build(CORPUS, method, len(holders), 1).select(SENTENCE).tolist()
    assert len(set(chosen)) == len(holders)
    for pairs in holders:
        assert max(map(score, set(pairs) & set(chosen))) == pytest.approx(max(map(score, pairs)))


def test_feature_decay_is_greedy():
    candidates, uses = slow_candidates(), Counter()
    for pair in Selector.build(CORPUS, "decay", 20, 1).select(SENTENCE).tolist():
        scores = {
            each: sum(1 / (1 + uses[gram]) for gram in grams) / CORPUS.source.lengths[each] ** 0.5
            for each, grams in candidates.items()
        }
        assert scores[pair] == pytest.approx(max(scores.values()))
        uses.update(candidates.pop(pair))
    assert len(slow_candidates()) - len(candidates) == 20


@pytest.mark.parametrize("method", METHODS)
def test_selection_at_the_edges(method, tmp_path):
    built, vocabularies = (
        Selector.build(CORPUS, method, 1000, 1),
        (CORPUS.source.vocabulary, CORPUS.target.vocabulary),
    )
    built.save(tmp_path)
    selector = Selector.load(tmp_path, method, 1000, *vocabularies)
    chosen = selector.select(SENTENCE).tolist()
    assert chosen == built.select(SENTENCE).tolist()
    assert sorted(chosen) == (list(range(len(CORPUS))) if method == "random" else sorted(slow_candidates()))
    assert len(selector.select(SENTENCE[:1])) > 0
    assert len(selector.select(SENTENCE[:0])) == len(selector.select(np.zeros(2, np.int32))) == 0
    np.save(tmp_path / "postings.npy", built.index.postings.values + 1000)
    with pytest.raises(MtframeError, match="damaged"):
        Selector.load(tmp_path, method, 1000, *vocabularies)


def test_the_index_lists_a_bounded_number_of_pairs():
    index = Selector.build(made_corpus(5000), "decay", 10, 1).index
    assert index.postings.lengths.max() == selection.LISTED


@pytest.fixture(scope="module")
def problem():
    return Problem.of(Selector.build(CORPUS, "decay", 30, 1), SENTENCE, [1, 2])


@pytest.mark.parametrize("penalty", [0.01, 1, 30])
def test_ridge_equals_scikit_learn(problem, penalty):
    model = Ridge(penalty, fit_intercept=False).fit(
        problem.source.matrix.toarray(), problem.target.matrix.toarray()
    )
    expected = model.coef_.T[problem.columns]
    np.testing.assert_allclose(mapping("ridge", problem, {"penalty": penalty}), expected, atol=1e-9)


def test_stagewise_approaches_the_lasso_as_the_step_shrinks():
    random = np.random.default_rng(1)
    # Correlated features, on whose lasso paths coefficients also fall.
    source = random.normal(size=(30, 12)) + random.normal(size=(30, 1))
    target = source @ (random.normal(size=(12, 5)) * (random.random((12, 5)) < 0.4)) + random.normal(
        size=(30, 5)
    )
    expected = Lasso(6 / (2 * 30), fit_intercept=False, tol=1e-12, max_iter=10**5).fit(source, target).coef_.T
    errors = [
        np.abs(lasso(csr_array(source), csr_array(target), np.arange(12), 6, 10**6, step) - expected).max()
        for step in (0.1, 0.01, 0.001)
    ]
    assert errors[0] > 3 * errors[1] > 9 * errors[2]
    assert errors[2] < 0.005


def test_stagewise_reaches_the_lasso_s_loss_on_repeated_features(problem):
    source, target = problem.source.matrix, problem.outputs.matrix
    model = Lasso(1 / (2 * source.shape[0]), fit_intercept=False, tol=1e-9, max_iter=10**5)
    best = model.fit(source.toarray(), target.toarray()).coef_.T
    found = lasso(source, target, np.arange(source.shape[1]), 1, 10**6, 0.001)
    losses = [((target - source @ weights) ** 2).sum() + np.abs(weights).sum() for weights in (found, best)]
    assert losses[0] == pytest.approx(losses[1], rel=1e-3)
    assert (found != 0).mean() < 0.2 < (ridge(source, target, np.arange(source.shape[1]), 1) != 0).mean()


def test_iterations_bound_the_norm(problem):
    source = problem.source.matrix
    found = lasso(source, problem.outputs.matrix, np.arange(source.shape[1]), 0.1, 7, 0.01)
    assert np.abs(found).sum(axis=0).max() == pytest.approx(0.07)


@pytest.mark.parametrize("name", ["svr", "svc", "logistic"])
def test_rivals_equal_scikit_learn_used_plainly(problem, name):
    source, query = problem.source.matrix.toarray(), problem.query[None]
    gamma = 1 / metrics.pairwise.euclidean_distances(source, squared=True).mean()
    model = {
        "svr": SVR(C=3, gamma=gamma),
        "svc": SVC(C=3, gamma=gamma),
        "logistic": LogisticRegression(C=3, solver="liblinear"),
    }[name]
    expected = [
        model.fit(source, y).predict(query)
        if name == "svr"
        else model.fit(source, y > 0).decision_function(query)
        for y in problem.outputs.matrix.T.toarray()
    ]
    np.testing.assert_allclose(rivals.RIVALS[name][0](problem, {"cost": 3}), np.ravel(expected), atol=5e-3)


def test_on_a_determined_problem_l1_is_median_regression_and_thresholding_finds_the_words():
    corpus = made_corpus(words=5)
    sentence = corpus.source.vocabulary.ids(["s1", "s2"])
    problem = Problem.of(Selector.build(corpus, "random", 60, 1), sentence, [1])
    model, source = QuantileRegressor(alpha=0, fit_intercept=False), problem.source.matrix.toarray()
    expected = [
        model.fit(source, y).predict(problem.query[None])[0] for y in problem.outputs.matrix.T.toarray()
    ]
    np.testing.assert_allclose(rivals.least_absolute(problem, {}), expected, atol=1e-6)
    values, features = rivals.iterative_thresholding(problem, {"cutoff": 0.02}), problem.target.features
    words = features.words[features.start[values[problem.outputs.group] > 0.9]]
    assert {corpus.target.vocabulary.words[word] for word in words} == {"t1", "t2"}


def test_measures_equal_scikit_learn():
    random = np.random.default_rng(2)
    correct = random.random(200) < 0.3
    values = (correct + random.normal(size=200)).round(1)
    outcome = Outcome(values, correct, correct.sum())
    assert outcome.measures(0.45) == pytest.approx(
        {
            "ber": 1 - metrics.balanced_accuracy_score(correct, values > 0.45),
            "precision": metrics.precision_score(correct, values > 0.45),
            "recall": metrics.recall_score(correct, values > 0.45),
            "f1": metrics.f1_score(correct, values > 0.45),
        }
    )
    f1, threshold = outcome.best_threshold()
    assert f1 == pytest.approx(max(metrics.f1_score(correct, values >= each) for each in set(values)))
    assert outcome.measures(threshold)["f1"] == pytest.approx(f1)
    assert outcome._replace(wanted=2 * correct.sum()).measures(-99)["recall"] == 0.5


def test_tuning_climbs_to_the_best_settings():
    def outcome(settings):
        return Outcome(np.ones(1), np.ones(1, bool), 1 + abs(settings["a"] - 1) + abs(settings["b"] - 5))

    assert tune({"a": range(7), "b": range(7)}, outcome)[0] == {"a": 1, "b": 5}


def test_coverage_and_the_paper_s_sentences():
    known = " ".join("abcdefghijk")
    corpus = Corpus.from_lines([known], [known])
    other = known.replace("k", "z")
    pairs = [
        (known, known),
        (other, known),
        ("a b", known),
        (other, "a b c d e f u v w x y"),
        (other, "a b c d e f g v w x y"),
    ]
    sentences = Corpus(
        *(
            Text.from_words([pair[side].split() for pair in pairs], corpus.source.vocabulary)
            for side in (0, 1)
        )
    )
    assert well_covered(corpus, sentences).tolist() == [1, 4]
    assert coverage(Selector.build(corpus, "dice", 5, 1), sentences.take(np.array([1])), [2]) == 0.9
