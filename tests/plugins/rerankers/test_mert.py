from itertools import combinations, pairwise

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tuning_sets import bleu_of, moses_lists, planted, tuning_set

from mtframe_plugins._tuning.goal import Goal
from mtframe_plugins.rerankers.mert import Mert
from mtframe_plugins.rerankers.mert.climb import OVERSHOOT, best_step, smoothed_step, unit
from mtframe_plugins.rerankers.mert.landscape import Landscape
from mtframe_plugins.rerankers.mert.line_search import Corners, Lines, Profile, profile
from mtframe_plugins.rerankers.mert.shortlist import SIZE, shortlist

# Small whole numbers, so that lines are often parallel, equal, or meet in one point.
hypotheses = st.tuples(st.text("abc", max_size=6).map(" ".join), st.integers(-4, 4), st.integers(-4, 4))


@settings(max_examples=300)
@given(
    st.lists(st.lists(hypotheses, min_size=1, max_size=9), min_size=1, max_size=4),
    st.sampled_from([0.5, 2, 9]),
)
def test_line_search_equals_brute_force(lists, reach):
    lines = [line for own in lists for _, *line in own]
    tuning = tuning_set([[words for words, *_ in own] for own in lists], lines, ["a b c a b"] * len(lists))
    height, slope = np.array(lines, np.float32).T.copy()
    along = profile(
        Lines(tuning.lists.bounds, height, slope),
        tuning.statistics,
        Goal.of(tuning).points,
        reach,
        Corners.room_for(len(lines)),
    )
    crossings = {(a - c) / (d - b) for (a, b), (c, d) in combinations(lines, 2) if b != d}
    for low, high in pairwise(sorted({-reach, reach} | {step for step in crossings if abs(step) < reach})):
        step = (low + high) / 2
        found = along.points[np.searchsorted(along.edges, step) - 1]
        assert found == pytest.approx(bleu_of(tuning, {"f0": 1, "f1": step}))


@pytest.mark.parametrize(
    ("bleu", "step"),
    [
        ([10, 20, 30, 10], 0.4),
        ([10, 20, 20, 30], 0.6 + OVERSHOOT),
        ([10, 20, 20.001, 10], 0),
        ([0, 0, 0, 0], 0),
    ],
)
def test_steps_are_central_bounded_and_worth_it(bleu, step):
    assert best_step(Profile(np.array([-9, -0.1, 0.2, 0.6, 9]), np.array(bleu, float))) == pytest.approx(step)


def test_a_window_prefers_a_hill_to_a_spike():
    along = Profile(np.array([-1, -0.51, -0.5, 0.3, 0.7, 1]), np.array([10.0, 15, 10, 12, 10]))
    assert best_step(along) < 0
    assert smoothed_step(along, 0.2) == pytest.approx(0.5, abs=0.01)


def test_shortlist_keeps_the_winners_nearby():
    tuning = planted([1, 2, 3], sentences=20, nbest=400)
    whole = Landscape.of(tuning.lists.features, Goal.of(tuning))
    point, random = unit(np.ones(3)), np.random.default_rng(0)
    short = shortlist(whole, point)
    assert np.diff(short.bounds).max() <= SIZE
    for nearby in point + random.normal(0, 0.1, (20, 3)):
        highest = [np.maximum.reduceat(nearby @ part.columns, part.bounds[:-1]) for part in (whole, short)]
        np.testing.assert_allclose(*highest)


@pytest.mark.parametrize("in_one_list", [0, 1])
def test_a_constant_score_keeps_its_share(in_one_list):
    tuning = planted([1, -2])
    features = np.column_stack([tuning.lists.features, tuning.lists.sentence * 0.1])
    features[0, 2] += in_one_list
    lists = attrs.evolve(tuning.lists, features=features, names=["f0", "f1", "constant"])
    weights = Mert().learn(attrs.evolve(tuning, lists=lists, weights={"f0": 3, "f1": 3, "constant": -2}))
    assert weights == pytest.approx({"f0": 0.25, "f1": -0.5, "constant": -0.25}, abs=0.02)
    assert weights["constant"] == pytest.approx(-0.25)
    assert sum(map(abs, weights.values())) == pytest.approx(1)


def test_sparse_weights_are_scaled_together():
    tuning = planted([1, -2], {"good": 2, "bad": -1})
    weights = Mert().learn(attrs.evolve(tuning, weights={"good": 20, "bad": -10}))
    assert weights == pytest.approx({"f0": 1 / 6, "f1": -2 / 6, "good": 2 / 6, "bad": -1 / 6}, abs=0.04)
    assert weights["good"] == pytest.approx(-2 * weights["bad"])


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_reaches_moses_from_uniform_weights(shared, seed):
    tuning = attrs.evolve(moses_lists(shared), seed=seed)
    assert bleu_of(tuning, Mert().learn(tuning)) >= 41.504
