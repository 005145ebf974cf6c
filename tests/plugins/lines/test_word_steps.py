"""The line steps of word models, around a stand-in for the search."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from mtframe import Entry, Segment, Translation
from mtframe_plugins.lines.lexicon import Lexicon
from mtframe_plugins.lines.probabilities import FIRST, Calibration, Probabilities, fit
from mtframe_plugins.lines.running_text import RunningText

WORDS = [("cat", "kat"), ("dog", "dog")]


def trained(step, pairs, folder):
    step.train(SimpleNamespace(entries=[Entry(*pair) for pair in pairs]), folder)
    step.load(folder)
    return step


def guesses(segments, count):
    """The word in lower case with an x after it, then with a y."""
    return [
        [
            Translation(segment.text.lower() + ending, -rank).changed(probability=probability)
            for rank, (ending, probability) in enumerate([("x", 0.6), ("y", 0.3)])
        ][:count]
        for segment in segments
    ]


def answers(step, line, count=1):
    (found,) = step.translate([Segment(line)], count, guesses)
    return {each.text: each.notes["probability"] for each in found}


@pytest.mark.parametrize(
    ("line", "converted"),
    [
        ("  a,  b!\t(c) 12", "  ax,  bx!\t(cx) 12"),
        ("Cat DOG I", "Catx DOGX Ix"),
        ("<b>a</b> {name} https://example.org/a", "<b>ax</b> {name} https://example.org/a"),
        ("'don't' a-b", "'don'tx' ax-bx"),
        ("at 9 a.m. sharp.", "atx 9 a.m.x sharpx."),
        ("क्या?", "क्याx?"),
        ("12:30 ...", "12:30 ..."),
        ("", ""),
    ],
)
def test_running_text_keeps_all_but_its_words(tmp_path, line, converted):
    pairs = [("won't", "wont"), ("a.m.", "am"), *(("a" * length, "b") for length in range(1, 300))]
    assert list(answers(trained(RunningText(), pairs, tmp_path), line)) == [converted]


def test_phones_get_no_capitals(tmp_path):
    assert list(answers(trained(RunningText(symbols=True), WORDS, tmp_path), "Cat.")) == ["catx."]


def test_a_line_is_as_probable_as_its_words_together(tmp_path):
    found = answers(trained(RunningText(), WORDS, tmp_path), "a b", 9)
    assert found == pytest.approx({"ax bx": 0.36, "ax by": 0.18, "ay bx": 0.18, "ay by": 0.09})
    assert list(found.values()) == sorted(found.values(), reverse=True)


def test_listed_answers_come_before_guesses(tmp_path):
    lexicon = trained(Lexicon(), [*WORDS, ("read", "red"), ("read", "readx")], tmp_path)
    assert list(answers(lexicon, "read", 5).items()) == [("red", 0.5), ("readx", 0.5), ("ready", 0)]
    assert answers(lexicon, "CAT") == {"kat": 1}
    assert answers(lexicon, "cow") == {"cowx": 0.6}


def test_a_name_does_not_lend_its_capital(tmp_path):
    lexicon = trained(Lexicon(), [("Mark", "Marc"), ("CAT", "K AE T")], tmp_path)
    assert list(answers(lexicon, "mark")) == ["markx"]
    assert list(answers(lexicon, "cat")) == ["K AE T"]


def test_running_words_give_the_commonest_answer_and_leave_room_for_others(tmp_path):
    pairs = [("das", "dass"), *[("das", "das")] * 3, *WORDS * 2]
    found = answers(trained(Lexicon(), pairs, tmp_path), "das", 4)
    assert list(found) == ["das", "dass", "dasx", "dasy"]
    assert found["das"] == pytest.approx(3 * found["dass"])
    assert 0 < found["dasx"] < found["dass"]
    assert sum(found.values()) < 1


def test_calibration_finds_the_numbers_that_made_the_outcomes():
    random = np.random.default_rng(0)
    scores = -np.sort(random.exponential(3, (5000, FIRST)))
    truth = Calibration(log_scale=0.3, bias=2.0, slope=-1.0)
    outcome = (truth.probabilities(scores).cumsum(axis=1) < random.random((len(scores), 1))).sum(axis=1)
    assert fit(scores, outcome[:, None] == np.arange(FIRST)) == pytest.approx(truth, abs=0.2)


@pytest.mark.parametrize("gap", [0.0, 1.0, 1e4])
def test_probabilities_fall_and_never_add_up_to_more_than_one(tmp_path, gap):
    def many(segments, count):
        return [[Translation(str(rank), -gap * rank) for rank in range(count)] for _ in segments]

    (tmp_path / "calibration.json").write_text("{}")
    step = Probabilities()
    step.load(tmp_path)
    first, every = (
        [each.notes["probability"] for each in step.translate([Segment("a")], n, many)[0]] for n in (1, 40)
    )
    assert every == sorted(every, reverse=True)
    assert 0 < math.fsum(every) <= 1 + 1e-12
    assert first == every[:1]
