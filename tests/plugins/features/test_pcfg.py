import itertools
import math
from collections import Counter
from functools import cache

import numpy as np
import pytest
from feature_tools import lists_of, trained, written
from hypothesis import given, settings
from hypothesis import strategies as st

from mtframe import MtframeError
from mtframe_plugins._parsing.treebank import Tree, read_trees
from mtframe_plugins.features.pcfg import Pcfg, chart
from mtframe_plugins.features.pcfg.estimation import TreeCounts

TREES = """
*x* a header *x*
( (S (NP-SBJ-1 (N Dogs)) (VP (V see) (NP (D the) (N cats)) (PP (P with) (NP (N dogs))))) )
(ROOT (S (NP (D the) (N cats))
         (VP (V see) (NP (NP (N dogs)) (PP (P with) (NP (D the) (A old) (A old) (N cats)))))))
(S (NP-SBJ (-NONE- *)) (VP (V dogs) (NP (N cats))))
(TOP (N cats)) ()
"""


def slow_inside(counts, words):
    totals = Counter()
    for rule, count in (*counts.binary.items(), *counts.unary.items(), *counts.words.items()):
        totals[rule[0]] += count

    @cache
    def inside(symbol, span):
        total = counts.words[symbol, span[0]] if len(span) == 1 else 0
        total += sum(n * inside(tag, span) for (parent, tag), n in counts.unary.items() if parent == symbol)
        for (parent, left, right), n in counts.binary.items():
            if parent == symbol:
                total += n * sum(
                    inside(left, span[:k]) * inside(right, span[k:]) for k in range(1, len(span))
                )
        return total / totals[symbol]

    return sum(n * inside(root, words) for root, n in counts.roots.items()) / counts.roots.total()


@pytest.mark.parametrize(("parents", "siblings"), [(0, 0), (1, 1), (2, 2)])
def test_the_chart_sums_over_all_parses(tmp_path, monkeypatch, parents, siblings):
    monkeypatch.setattr(chart, "FEWEST_CELLS", 100)  # so that cells are both shared and forgotten
    path, counts = written(tmp_path / "trees", TREES * 1000), TreeCounts(parents, siblings)
    for tree in read_trees(written(tmp_path / "once", TREES)):
        counts.add(tree)
    sentences = [
        words for n in (1, 2, 3, 4) for words in itertools.product(["dogs", "see", "the", "cats"], repeat=n)
    ]
    sentences += [tuple(f"dogs see {noun} with the old old cats".split()) for noun in ("dogs", "the cats")]
    expected = [slow_inside(counts, words) for words in sentences]
    assert 4 < np.count_nonzero(expected) < len(expected)
    feature = trained(Pcfg(treebank=path, parents=parents, siblings=siblings), tmp_path)
    assert np.exp(feature.parse(sentences)) == pytest.approx(np.array(expected), rel=0.01, abs=0)


def test_a_worked_example(tmp_path):
    path = written(tmp_path / "trees", "(S (A a) (B b)) (S (A a) (S (A a) (B b)))" * 2000)
    feature = trained(Pcfg(treebank=path, parents=0, max_length=3), tmp_path)
    scores = feature.score_all(lists_of(["a b", "A a b", "b a", "", "a b a a b"]))
    assert scores == pytest.approx([math.log(2 / 3), math.log(2 / 9), -30, -10, math.log(4 / 27)], abs=1e-3)


def test_a_real_grammar_prefers_english_order(tmp_path, shared):
    feature = trained(Pcfg(treebank=shared / "data/treebank/gum.ptb.gz"), tmp_path)
    sentences = [
        "the man doesn &apos;t like ( old ) zebras .",
        "she has written a book about the city in 1987 .",
    ]
    for sentence in sentences:
        words, random = sentence.split(), np.random.default_rng(1)
        scores = feature.score_all(
            lists_of([sentence, *(" ".join(random.permutation(words)) for _ in range(20))])
        )
        assert scores.argmax() == 0
    known, unknown = feature.score_all(lists_of(["they saw the museum .", "they saw the museumsinsel ."]))
    assert known > unknown > -60


def test_damaged_rules_are_refused(tmp_path):
    feature = trained(Pcfg(treebank=written(tmp_path / "trees", TREES)), tmp_path)
    np.save(feature.folder / "pair_right.npy", feature.grammar.pair_right + np.uint32(1000))
    with pytest.raises(MtframeError, match="pair_right"):
        feature.load(feature.folder)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(S (A a))\n(S (A a)\n(S (A a))", "line 2: the tree that starts here is never closed"),
        ("( (S (A a))\n( (S (A a)) )", "line 2: a bracket inside a tree has no label.*starts on line 1"),
        ("(S (A a)))", "line 1: '\\)' stands outside"),
        ("\nplain text", "line 2: 'plain' stands outside"),
        ("(S\n(NP the dog))", "line 2: the word 'the' is not alone"),
        ("(S (A))", "line 1: \\(A\\) is empty"),
        ("(A " * 5000, "line 1: brackets are nested"),
        ("(S (-NONE- *))", "no trees with words"),
    ],
)
def test_faults_are_named_by_line(tmp_path, text, message):
    with pytest.raises(MtframeError, match=message):
        trained(Pcfg(treebank=written(tmp_path / "trees", text)), tmp_path)


labels = st.sampled_from(["S", "NP-SBJ", "-NONE-", "ROOT", "#", "é", "="])
trees = st.recursive(
    st.builds(Tree, labels, st.just(()), labels),
    lambda inner: st.builds(Tree, labels, st.lists(inner, min_size=1, max_size=4).map(tuple), st.just("")),
    max_leaves=10,
)


def spelt(tree, space):
    return f"({tree.label}{space}{tree.word or space.join(spelt(child, space) for child in tree.children)})"


@given(st.lists(trees), st.sampled_from([" ", "\n", "\r\n\t"]))
def test_trees_are_read_back(tmp_path, forest, space):
    path = written(tmp_path / "trees", space.join(spelt(tree, space) for tree in forest))
    assert list(read_trees(path)) == forest


@settings(max_examples=150)
@given(
    trees,
    st.lists(st.tuples(st.integers(0, 99), st.integers(0, 3), st.text("() \nA#\0", max_size=3)), max_size=3),
)
def test_any_damage_gives_a_grammar_or_a_message(tmp_path, tree, edits):
    text = spelt(tree, " ")
    for place, length, inserted in edits:
        text = text[: place % (len(text) + 1)] + inserted + text[place % (len(text) + 1) + length :]
    try:
        feature = trained(Pcfg(treebank=written(tmp_path / "trees", text)), tmp_path)
    except MtframeError as error:
        assert str(tmp_path / "trees") in str(error)
    else:
        assert np.isfinite(feature.score_all(lists_of(["s", "s é new", ""]))).all()
