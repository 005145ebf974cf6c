import math
from types import SimpleNamespace

import numpy as np
import pytest

from mtframe import Corpus, Options, Ragged, Text, Vocabulary
from mtframe_plugins.features.balance import Balance

# Each side has 8 letters and the source 4 words, so a letter has the size 1/2.
SOURCE = [["ab", "cd"], ["efgh", "%s"]]
TARGET = [["uv"], ["wxyz", "%s", "st"]]
LINKS = [[(0, 0)], [(0, 0), (1, 1)]]
# A word that was seen once, unlinked; a side's share of unlinked words is (1 + 1) / (4 + 2).
UNLINKED = math.log((1 + 2 / 3) / (1 + 2))


@pytest.mark.parametrize(
    ("source", "target", "links", "expected"),
    [
        ("ab", "uv", [(0, 0)], [0, 0, 0, 0, 0]),
        ("ab cd", "uv", [(0, 0)], [UNLINKED, 0, -1, 0, 0]),
        ("ab", "wxyz", [(0, 0)], [0, 0, 0, -1, 0]),
        ("%s", "%s st", [(0, 0)], [0, UNLINKED, 0, -1, -1]),
        ("okapi", "wxyz", [(0, 0)], [0, 0, 0, 0, 0]),
        ("cd", "st", [], [0, 0, 0, 0, 0]),
    ],
)
def test_a_worked_example(tmp_path, source, target, links, expected):
    sides = [
        Text.from_words(rows, Vocabulary(word for row in rows for word in row)) for rows in (SOURCE, TARGET)
    ]
    feature = Balance()
    feature.source_vocabulary, feature.target_vocabulary = (side.vocabulary for side in sides)
    feature.train(SimpleNamespace(corpus=Corpus(*sides), alignments=Ragged.from_links(LINKS)), tmp_path)
    feature.load(tmp_path)
    words = ["efgh", *source.split()]
    options = Options(
        sentences=Text.from_words([words], feature.source_vocabulary),
        sentence=np.array([0], np.int32),
        start=np.array([1], np.int32),
        end=np.array([len(words)], np.int32),
        target=Text.from_words([target.split()], feature.target_vocabulary),
        links=Ragged.from_links([links]),
        table=np.zeros(1, np.int8),
        table_scores=np.zeros((1, 0), np.float32),
    )
    assert feature.score_all(options)[0] == pytest.approx(expected, abs=1e-6)
