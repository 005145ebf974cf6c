"""Every later release must open this model, and score as the release that wrote it did. Never make it again.

It was trained on 40 pairs of the small corpus with the preset "best", a glossary, bayes, model1,
compound_split, known_form and a second pass by mbr.
"""

import tarfile
from pathlib import Path

import pytest

import mtframe

TRANSLATIONS = [
    ("Das Frühstück ist um acht Uhr.", "Breakfast is at eight o'clock.", -4.1193),
    (
        "Es regnet in der Küche. Bis morgen, {name}!",
        "It is raining in the old galley. See you tomorrow, {name}!",
        -87.4864,
    ),
]


def test_a_model_of_format_1_opens_and_translates_as_it_did(tmp_path):
    with tarfile.open(Path(__file__).parents[1] / "data/model-format-1.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    system = mtframe.load(tmp_path / "model")
    for line, text, score in TRANSLATIONS:
        translation = system.translate(line)
        assert (translation.text, translation.score) == (text, pytest.approx(score, abs=1e-3))
