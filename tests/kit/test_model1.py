from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mtframe import MtframeError, Ragged, Workers
from mtframe.kit.kernel import kernel
from mtframe.kit.links.grids import Bitext
from mtframe.kit.links.lexicon import FORWARD, REVERSE, Lexicon, find_slot
from mtframe.kit.links.model1 import train_model1, uniform_lexicon
from mtframe.kit.storage import save_array

SIZE = 8
sentences = st.lists(st.integers(0, SIZE - 1), min_size=1, max_size=5)


@kernel
def slot_of(lexicon, source, target):
    return find_slot(lexicon, source, target)


def bitext_of(pairs):
    return Bitext(*(Ragged.from_rows(side) for side in zip(*pairs, strict=True)))


def slow_model1(pairs, iterations):
    """t[given, generated], with None for the null word."""
    table = defaultdict(lambda: 1.0)
    for _ in range(iterations):
        counts, totals = defaultdict(float), defaultdict(float)
        for words, generated in pairs:
            for f in generated:
                for e in [None, *words]:
                    share = table[e, f] / sum(table[other, f] for other in [None, *words])
                    counts[e, f] += share
                    totals[e] += share
        table = defaultdict(float, {(e, f): count / totals[e] for (e, f), count in counts.items()})
    return table


@given(st.lists(st.tuples(sentences, sentences), min_size=1, max_size=8), st.integers(1, 3))
def test_equals_the_textbook_in_both_directions(pairs, iterations):
    lexicon = train_model1(bitext_of(pairs), SIZE, SIZE, iterations, Workers(1))
    forward, reverse = slow_model1(pairs, iterations), slow_model1([pair[::-1] for pair in pairs], iterations)
    for e in range(SIZE):
        assert lexicon.target_given_null[e] == pytest.approx(forward[None, e], abs=1e-4)
        assert lexicon.source_given_null[e] == pytest.approx(reverse[None, e], abs=1e-4)
        for f in range(SIZE):
            found = lexicon.probabilities[slot_of(lexicon, e, f)]
            assert [found[FORWARD], found[REVERSE]] == pytest.approx([forward[e, f], reverse[f, e]], abs=1e-4)


def test_frequent_words_that_hardly_ever_meet_are_never_stored():
    pairs = [([0] * 50, [0] * 50), ([1] * 50, [1] * 50)] * 10 + [([0], [1]), ([0], [2])]
    lexicon = uniform_lexicon(bitext_of(pairs), 2, 3, Workers(1))
    stored = [
        [int(lexicon.probabilities[slot_of(lexicon, e, f), FORWARD]) for f in range(3)] for e in range(2)
    ]
    assert stored == [[1, 0, 1], [0, 1, 0]]


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("lexicon", np.zeros_like),
        ("lexicon", lambda array: array[:-1]),
        ("lexicon.bounds", lambda array: np.concatenate([[0, 0], array[2:]])),
        ("lexicon.probabilities", lambda array: array[:-1]),
        ("lexicon.target_given_null", lambda array: array[:-1]),
    ],
)
def test_a_saved_lexicon_loads_unless_it_is_damaged(tmp_path, name, damage):
    lexicon = train_model1(bitext_of([([1, 2], [3, 4]), ([1], [3])]), SIZE, SIZE, 2, Workers(1))
    lexicon.save(tmp_path)
    assert all(map(np.array_equal, Lexicon.load(tmp_path, SIZE, SIZE), lexicon))
    save_array(tmp_path, name, damage(np.load(tmp_path / f"{name}.npy")))
    with pytest.raises(MtframeError, match=r"lexicon.* is damaged"):
        Lexicon.load(tmp_path, SIZE, SIZE)
