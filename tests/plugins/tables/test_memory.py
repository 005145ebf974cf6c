import numpy as np
import pytest
from catalogue_tools import GERMAN, catalogue_run
from hypothesis import given
from hypothesis import strategies as st
from rapidfuzz.distance import Levenshtein

import mtframe
from mtframe import MtframeError, Ragged, Segment, bounds_of
from mtframe_plugins.tables.memory.index import NO_ROW, nearest, postings_of

LONG = "Nobody but its owner may ever see this %s"
ENTRIES = [
    *GERMAN,
    ("It broke. Try later.", "Leider  kaputt\xa0– bitte spa\u0308ter. "),
    ("Open", "Offen", "state"),
    ("Open", "Öffnen"),
    ("Open", "Aufmachen", "door"),
    ("Quit", "Verlassen"),
    ("Quit", "Beenden"),
    ("%(user)s left %(group)s", "%(group)s wurde von %(user)s verlassen"),
    (LONG % "page", "Diese Seite bleibt allen außer ihrem Besitzer verborgen"),
    ("this list", "diese Liste"),
    ("this note", "diese Notiz"),
]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return catalogue_run(tmp_path_factory.mktemp("memory"), ENTRIES)


@pytest.fixture(scope="module")
def system(run):
    return mtframe.load(run.out)


def test_an_exact_match_is_the_translators_text_and_says_where_it_stands(run, system):
    translation = system.translate("It broke. Try later.")
    assert translation.text == "Leider  kaputt\xa0– bitte spa\u0308ter. "
    assert translation.notes["origin"] == "exact"
    name, line = translation.notes["entry"].split(":")
    assert "It broke." in (run.out.parent / name).read_text("utf-8").split("\n")[int(line) - 1]


@pytest.mark.parametrize(
    ("segment", "expected", "review"),
    [
        (Segment("Open", "state"), "Offen", False),
        (Segment("Open", "door"), "Aufmachen", False),
        (Segment("Open"), "Öffnen", False),
        (Segment("Open", "window"), "Öffnen", True),
        (Segment("Quit"), "Beenden", False),
        (Segment(" Quit\n"), " Beenden\n", False),
    ],
)
def test_the_context_decides_and_then_the_latest(system, segment, expected, review):
    translation = system.translate(segment)
    assert (translation.text, translation.notes.get("review", False)) == (expected, review)


def test_an_entry_serves_a_string_with_other_placeholders(system):
    translation = system.translate("[X0X] left [X9X]")
    assert (translation.text, translation.notes["origin"]) == ("[X9X] wurde von [X0X] verlassen", "repaired")


def test_but_not_if_they_would_be_filled_in_the_wrong_order(system):
    text = system.translate("%s left %d").text
    assert text.index("%s") < text.index("%d")


def test_a_near_match_is_repaired(system):
    translation = system.translate(LONG % "note")
    assert translation.text == "Diese Notiz bleibt allen außer ihrem Besitzer verborgen"
    assert translation.notes["origin"] == "repaired"
    assert translation.notes["match"] == pytest.approx(8 / 9, abs=1e-3)
    assert translation.features["phrase_count"] == 1


def test_a_string_like_no_other_is_new(system):
    notes = system.translate("okapi and zebra").notes
    assert notes["origin"] == "new"
    assert "entry" not in notes


def test_held_out_pairs_are_hidden_from_tuning_and_join_the_final_model(tmp_path):
    # No target can be guessed from the others, so only a leak would score well.
    chance = np.random.default_rng(1)
    words = ["".join(chance.choice(list("bdfgklmnprst"), 9)) for _ in range(800)]
    pairs = [(f"item {a}", b) for a, b in zip(words[::2], words[1::2], strict=True)]
    run = catalogue_run(tmp_path, pairs, tune={"rounds": 1})
    assert run.tuning
    assert max(each["score"] for each in run.tuning) < 30
    assert run.test["test"]["chrf"] < 30
    translations = mtframe.load(run.out).translate([source for source, _ in pairs])
    assert [each.text for each in translations] == [target for _, target in pairs]


def ragged(rows):
    return Ragged(
        np.array([word for row in rows for word in row], np.int32), bounds_of([len(row) for row in rows])
    )


WORDS = st.lists(st.integers(0, 5), min_size=1, max_size=6)


@given(WORDS, st.lists(WORDS, min_size=1, max_size=20))
def test_the_index_finds_what_comparing_with_every_sentence_does(query, rows):
    sentences = ragged(rows)
    found, similarities = nearest(ragged([query]), sentences, postings_of(sentences, 6), 0.45, 3, 4000)
    everything = [
        (round(Levenshtein.normalized_similarity(query, row), 6), at) for at, row in enumerate(rows)
    ]
    expected = [each for each in sorted(everything, reverse=True) if each[0] >= 0.45][:3]
    pairs = zip(similarities[0].round(6).tolist(), found[0].tolist(), strict=True)
    assert [each for each in pairs if each[1] != NO_ROW] == expected


def test_the_index_reads_rare_words_first():
    sentences = ragged([[0, 1, 2], *[[0, 1, 3]] * 500])
    found, _ = nearest(ragged([[0, 1, 2, 4]]), sentences, postings_of(sentences, 5), 0.5, 1, 10)
    assert found.tolist() == [[0]]


def test_a_damaged_memory_is_named(tmp_path):
    model = catalogue_run(tmp_path, GERMAN[:5]).out / "model"
    (path,) = model.rglob("numbers.npy")
    path.unlink()
    np.save(path, np.full(5, 99))
    with pytest.raises(MtframeError, match=r"numbers\.npy"):
        mtframe.load(model)
