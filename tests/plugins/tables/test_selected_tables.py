"""The tables that are made for each sentence."""

import numpy as np
import pytest
from run_tools import QUICK, small_config

import mtframe
from mtframe import Corpus, Ragged, Spans, Text, TrainingContext
from mtframe.testing import check_plugin
from mtframe_plugins._regression import pieces
from mtframe_plugins.tables.extracted import Extracted
from mtframe_plugins.tables.per_sentence import PerSentence
from mtframe_plugins.tables.regression import Regression

CORPUS = Corpus.from_lines(["a b", "a c", "b c", "a", "d"], ["x y", "x z", "y z", "w", "x"])
LINKS = Ragged.from_links([[(0, 0), (1, 1)]] * 3 + [[(0, 0)]] * 2)


def trained(table, folder, rows=range(5)):
    rows = np.array(rows)
    table.source_vocabulary, table.target_vocabulary = CORPUS.source.vocabulary, CORPUS.target.vocabulary
    folder.mkdir(exist_ok=True)
    table.train(TrainingContext(CORPUS.take(rows), LINKS.take(rows)), folder)
    table.load(folder)
    return table


def entries(table, *lines):
    rows = [line.split() for line in lines]
    spans = [
        (row, start, end)
        for row, words in enumerate(rows)
        for start in range(len(words))
        for end in range(start + 1, min(start + table.max_length, len(words)) + 1)
    ]
    found = table.lookup(Text.from_words(rows), Spans(*np.array(spans, np.int32).reshape(-1, 3).T))
    return {
        (*spans[s], " ".join(t)): x for s, t, x in zip(found.span, found.target, found.scores, strict=True)
    }


def test_regression_scores_follow_equations_8_and_9(tmp_path):
    table = trained(Regression(learner="ridge", penalty=1, ngrams=[1]), tmp_path)
    # The pairs with a or b. Columns are a, b, c, and x, y, z, w.
    source = np.array([[1, 1, 0], [1, 0, 1], [0, 1, 1], [1, 0, 0]])
    target = np.array([[1, 1, 0, 0], [1, 0, 1, 0], [0, 1, 1, 0], [0, 0, 0, 1]])
    weights = np.maximum(np.linalg.solve(source.T @ source + np.eye(3), source.T @ target), 0)[:2]
    found = entries(table, "a b a")
    assert len(found) == (weights[[0, 1, 0]] > 1e-9).sum()
    for (_, start, _, word), scores in found.items():
        row, column = start % 2, "xyzw".index(word)
        expected = weights[row, column] / np.array([weights[:, column].sum(), weights[row].sum()])
        np.testing.assert_allclose(scores, [*np.log(expected), 1], atol=1e-6)


def test_per_sentence_is_extraction_from_the_selected_pairs(tmp_path):
    found = entries(trained(PerSentence(), tmp_path / "all"), "", "a b")
    expected = entries(trained(Extracted(), tmp_path / "some", range(4)), "", "a b")
    assert found.keys() == expected.keys()
    for key, scores in found.items():
        np.testing.assert_allclose(scores, [*expected[key], 1], atol=1e-6)
    assert found[1, 0, 1, "x"][0] == 0  # d, which is also x, was not selected


@pytest.mark.parametrize("cls", [Regression, PerSentence])
def test_long_unknown_and_repeated_sentences(cls, tmp_path, monkeypatch):
    monkeypatch.setattr(pieces, "REMEMBERED", 3)
    table, asked = trained(cls(penalty=0.1) if cls is Regression else cls(), tmp_path), []
    selector = type(table.selector if cls is PerSentence else table.regressor.selector)
    select = selector.select
    monkeypatch.setattr(selector, "select", lambda self, ids: asked.append(len(ids)) or select(self, ids))
    assert entries(table, "a b").keys() == entries(table, "a b").keys()
    assert asked.count(2) == 1
    assert entries(table, "q r s") == entries(table) == {}
    assert {key[1] for key in entries(table, "a b c " * 30)} == set(range(90))
    entries(table, "a b")
    assert asked.count(2) == 2


@pytest.mark.parametrize("cls", [Regression, PerSentence])
def test_they_keep_the_contract(cls):
    check_plugin(cls, pairs=10)


@pytest.mark.parametrize("name", ["regression", "per_sentence"])
def test_alone_and_beside_extracted(name, tmp_path):
    config = small_config(tmp_path, f"{QUICK}[tables.{name}]\npairs = 30\n")
    assert mtframe.run(config, disable=["extracted"]).test["test"]["bleu"] > 60
    beside = mtframe.run(config)
    assert beside.test["test"]["bleu"] > 80
    assert f"phrase_scores.{name}.count" in beside.weights
