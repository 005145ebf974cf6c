"""model1, the shared-words form of untranslated, and the two text steps."""

import math
from collections import Counter, defaultdict

import numpy as np
import pytest
from feature_tools import lists_of, trained, written

from mtframe import PhraseFeature, SentenceFeature
from mtframe.registry.components import LoadedComponent
from mtframe.registry.registry import Registry
from mtframe.translation.search.scorer import Scorer
from mtframe.translation.search.space import with_features
from mtframe_plugins.features.model1 import Model1
from mtframe_plugins.features.untranslated import Untranslated
from mtframe_plugins.text.compound_split import CompoundSplit
from mtframe_plugins.text.oov_prune import OovPrune

GERMAN = ["das haus", "das buch", "ein buch", "ein kleines haus"]
ENGLISH = ["the house", "the book", "a book", "a small house"]


def scorer_of(plugin):
    return Scorer(LoadedComponent(plugin.name, Registry().find(plugin.name), plugin))


def slow_model1(given, generated, iterations):
    table = defaultdict(lambda: 1.0)
    for _ in range(iterations):
        counts, totals = Counter(), Counter()
        for left, right in zip(given, generated, strict=True):
            for word in right.split():
                for other in [None, *left.split()]:
                    share = table[word, other] / sum(table[word, each] for each in [None, *left.split()])
                    counts[word, other] += share
                    totals[other] += share
        table = {pair: count / totals[pair[1]] for pair, count in counts.items()}

    def score(left, right):
        words = [None, *left.split()]
        return sum(math.log(sum(table.get((f, e), 1e-50) for e in words) / len(words)) for f in right.split())

    return score


@pytest.mark.parametrize("direction", ["target_given_source", "source_given_target"])
def test_model1_matches_the_formula(tmp_path, direction):
    scorer = scorer_of(trained(Model1(direction=direction, iterations=3), tmp_path, GERMAN, ENGLISH))
    sources, translations = (
        ["das kleines buch", "ein neues haus", ""],
        ["the small book", "a a neues", "house", ""],
    )
    values = with_features(lists_of(*[translations] * 3, sources=sources), [scorer]).features[:, 0]
    if direction == "target_given_source":
        assert isinstance(scorer.feature, PhraseFeature)
        expected = [slow_model1(GERMAN, ENGLISH, 3)(f, e) for f in sources for e in translations]
    else:
        assert isinstance(scorer.feature, SentenceFeature)
        expected = [slow_model1(ENGLISH, GERMAN, 3)(e, f) for f in sources for e in translations]
    assert values == pytest.approx(np.array(expected), abs=1e-4)


def test_shared_words_are_counted_as_sets(tmp_path):
    scorer = scorer_of(trained(Untranslated(form="shared"), tmp_path))
    lists = lists_of(["the haus haus .", "the house", ""], ["haus 7"], sources=["das haus .", "7 häuser"])
    assert with_features(lists, [scorer]).features[:, 0].tolist() == [-3, -1, -1, -2]
    assert scorer.initial_weights == {"untranslated": 0}


VOCABULARY = ["Aktion Plan Plan Stau Stau Becken Staub Ecken Haus Haus Tür Tür Haustür Ei 100 000"]


@pytest.mark.parametrize(
    ("options", "word", "parts"),
    [
        ({}, "Hausplan", "Haus Plan"),
        ({}, "Staubecken", "Stau Becken"),
        ({}, "Haustür", "Haustür"),
        ({"known": True}, "Haustür", "Haus Tür"),
        ({}, "Aktionsplan", "Aktionsplan"),
        ({"fillers": ["s"]}, "Aktionsplan", "Aktion Plan"),
        ({}, "Hausei", "Hausei"),
        ({"min_length": 2}, "Hausei", "Haus Ei"),
        ({}, "Stauplantür", "Stauplantür"),
        ({"max_parts": 3}, "Stauplantür", "Stau Plan Tür"),
        ({}, "100000", "100000"),
    ],
)
def test_compounds(tmp_path, options, word, parts):
    step = trained(CompoundSplit(**options), tmp_path, VOCABULARY)
    assert step.apply(["ein", word]) == ["ein", *parts.split()]


def test_pruning_keeps_what_can_be_translated_or_copied(tmp_path):
    step = trained(OovPrune(text=written(tmp_path / "text", "Obama flew an A320")), tmp_path, GERMAN, ENGLISH)
    kept = ["das", "obama", "House", "A380", "3,5", "{name}", "http://example.org/x"]
    assert step.apply(["Zeugs", *kept, "Dings"]) == kept
    assert step.apply(["Zeugs", "Dings"]) == ["Zeugs", "Dings"]
