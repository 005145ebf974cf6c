"""Mistakes of outside plugins that are found before tuning, and sound plugins that look like them."""

import logging

import attrs
import numpy as np
import pytest

from mtframe import PluginError, ReorderingModel, StatefulFeature
from mtframe.engine import Component, Registry, Scorer
from mtframe.testing.bench import small_bench
from mtframe.training.preflight import check_outside_plugins


def checked(base, lines=None, **members):
    bench = small_bench()
    cls = type("Outside", (base,), {"name": "outside", "__module__": __name__} | members)
    component = Component("outside", Registry().add(cls, __name__), {})
    first = attrs.evolve(bench.first, scorers=[Scorer(component.load(**bench.attributes(component)))])
    check_outside_plugins(attrs.evolve(bench.system, first=first), bench.lines if lines is None else lines)


def stateful(extend, **members):
    checked(StatefulFeature, extend=lambda self, state, phrase: extend(state, phrase), **members)


def reordering(row, lines=None):
    checked(ReorderingModel, lines, score_all=lambda self, options: np.tile(row, (len(options), 2)))


def warnings(caplog):
    return [each.getMessage() for each in caplog.records if "'outside'" in each.getMessage()]


@pytest.mark.parametrize(
    ("extend", "members"),
    [
        (lambda state, phrase: (float(state == phrase.end), phrase.end), {}),
        (lambda state, phrase: (-0.3, phrase.target_ids[-1] + 1000), {}),
        (lambda state, phrase: ([-0.3, -0.7][state], phrase.end % 2), {}),
        (lambda state, phrase: (-0.3, phrase.target[-1]), {"start_state": "<s>"}),
        (lambda state, phrase: ((0.1, 0.2), phrase.end), {"score_names": ("a", "b")}),
        (lambda state, phrase: ({"a": 1}, phrase.end), {"sparse": True}),
    ],
)
def test_state_and_score_swapped(extend, members):
    with pytest.raises(PluginError, match=r"'outside'.* has state and score swapped.*next state first"):
        stateful(extend, **members)


@pytest.mark.parametrize(
    "extend", [lambda state, phrase: (0.3 * phrase.end, 1), lambda state, phrase: (1, 1000 + phrase.end)]
)
def test_what_may_be_sound_gets_a_warning(extend, caplog):
    stateful(extend)
    assert "may have state and score swapped" in warnings(caplog)[0]


@pytest.mark.parametrize(
    ("extend", "members"),
    [
        (lambda state, phrase: (phrase.target_ids[-1], -0.5), {}),
        (lambda state, phrase: (phrase.target_ids[-1], int(state == phrase.target_ids[0])), {}),
        (lambda state, phrase: (state, len(phrase.target)), {}),
        (lambda state, phrase: (state + 0.5, 1), {"start_state": 0.0}),
        (lambda state, phrase: (phrase.target[-1], 1), {}),
        (lambda state, phrase: (phrase.end, 1), {"start_state": None}),
        (lambda state, phrase: ((phrase.start, 1), (0, 1)), {"start_state": (), "score_names": ("a", "b")}),
        (lambda state, phrase: (phrase.end, {"a": 1}), {"sparse": True}),
        (lambda state, phrase: 1 / 0, {}),
    ],
)
def test_other_stateful_features_pass_in_silence(extend, members, caplog):
    with caplog.at_level(logging.WARNING):
        stateful(extend, **members)
    assert warnings(caplog) == []


@pytest.mark.parametrize("lines", [None, []])
def test_probabilities_for_their_logarithms(lines):
    with pytest.raises(PluginError, match=r"'outside'.*apply math.log"):
        reordering([0.7, 0.3, 0.0], lines)


@pytest.mark.parametrize(("row", "count"), [(np.log([0.7, 0.2, 0.1]), 0), ([0, 0, 0], 0), ([2, -1, 0], 1)])
def test_other_reordering_scores_go_on(row, count, caplog):
    reordering(row)
    assert len(warnings(caplog)) == count
