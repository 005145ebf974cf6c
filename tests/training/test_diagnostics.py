import numpy as np
import pytest

from mtframe import NBestLists, Objective, Text
from mtframe.kit import bleu
from mtframe.training.diagnostics import round_figures
from mtframe.training.tuning_text import ScoredLists
from mtframe_plugins.metrics.bleu import Bleu

BY_BLEU = ["a b c d e", "a b c d x", "a b x y z"]


def diagnosed(*lists):
    target = Text.from_words(line.split() for each in lists for line in each)
    bounds = np.cumsum([0, *map(len, lists)])
    references = Text.from_words([BY_BLEU[0].split()] * len(lists))
    nbest = NBestLists(references, bounds, target, [], np.zeros((len(target), 0)))
    statistics = bleu.statistics(target, bounds, [references])
    figures = round_figures(ScoredLists(nbest, [references], statistics, Objective(Bleu(), statistics)))
    assert figures.pop("score") == figures.pop("bleu")
    return figures


def test_one_list_in_order_and_one_reversed():
    figures = diagnosed(BY_BLEU, BY_BLEU[::-1])
    assert figures == pytest.approx(
        {"oracle_score": 100, "oracle_bleu": 100, "rank_distance": 4 / 6, "chance_rank_distance": 8 / 9}
    )


def test_ties_are_no_credit_to_the_model():
    figures = diagnosed(*[[f"a b c d {number}" for number in range(50)]] * 40)
    assert figures["rank_distance"] == pytest.approx(figures["chance_rank_distance"], rel=0.05)


def test_lists_without_a_choice():
    assert diagnosed(BY_BLEU[:1], BY_BLEU[1:2]) == {}
