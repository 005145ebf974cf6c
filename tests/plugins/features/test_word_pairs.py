from collections import Counter

import numpy as np
import pytest
from feature_tools import trained
from hypothesis import given
from hypothesis import strategies as st

from mtframe import Options, Ragged, Text
from mtframe.testing import check_plugin
from mtframe_plugins.features.word_pairs import WordPairs

SENTENCES = [list("abcq"), list("bbac")]


@pytest.fixture(scope="module")
def feature(tmp_path_factory):
    return trained(WordPairs(words=2), tmp_path_factory.mktemp("pairs"), ["c a a b b"], ["z x x y y"])


@st.composite
def phrases(draw):
    start = draw(st.integers(0, 3))
    end, target = draw(st.integers(start + 1, 4)), draw(st.lists(st.sampled_from("xyzq"), max_size=3))
    cells = [(source, index) for source in range(end - start) for index in range(len(target))]
    links = sorted(draw(st.sets(st.sampled_from(cells)))) if cells else []
    return draw(st.integers(0, 1)), start, end, target, links


def slow(sentence, start, end, target, links):
    source = SENTENCES[sentence][start:end]
    return Counter(
        [f"pair_{source[s]}~{target[t]}" for s, t in links if source[s] in "ab" and target[t] in "xy"]
        + [f"delete_{word}" for s, word in enumerate(source) if word in "ab" and s not in dict(links)]
        + [
            f"insert_{word}"
            for t, word in enumerate(target)
            if word in "xy" and all(t != j for _, j in links)
        ]
    )


@given(st.lists(phrases(), max_size=5))
def test_against_counting_one_by_one(feature, rows):
    sentence, start, end, targets, links = ([row[column] for row in rows] for column in range(5))
    options = Options(
        Text.from_words(SENTENCES), np.int32(sentence), np.int32(start), np.int32(end), Text.from_words(targets),
        Ragged.from_links(links), np.zeros(len(rows), np.int8), np.zeros((len(rows), 0), np.float32),
    )  # fmt: skip
    values = feature.score_all(options)
    assert [values.row(index) for index in range(len(values))] == [slow(*row) for row in rows]


def test_contract():
    check_plugin(WordPairs)
