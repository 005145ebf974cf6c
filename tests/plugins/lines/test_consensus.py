import math
import random

import pytest
import sacrebleu

import mtframe
from mtframe import Segment, Translation
from mtframe.engine import SMALL_CORPUS
from mtframe_plugins.lines.consensus import Consensus
from mtframe_plugins.metrics.chrf import Chrf

LINE = [Segment("x")]


def system(*scored):
    return lambda segments, count: [[Translation(*each) for each in scored][:count] for _ in segments]


def combined(folder, inner, members, references=()):
    step = Consensus()
    step.run_metric = Chrf()
    step.members = members
    step.calibrate(LINE * len(references), [[each] for each in references], inner, folder)
    step.load(folder)
    return step


@pytest.mark.parametrize("seed", range(5))
def test_the_order_is_that_of_expected_chrf(tmp_path, seed):
    rng = random.Random(seed)
    words = ["the", "cat", "cats", "sat,", "sits", "on", "mat."]
    lists = [[(" ".join(rng.choices(words, k=5)), -rng.random()) for _ in range(4)] for _ in range(3)]

    def gain(text):
        return sum(
            sum(math.exp(score) * sacrebleu.sentence_chrf(text, [other]).score for other, score in scored)
            / sum(math.exp(score) for _, score in scored)
            for scored in lists
        )

    inner, one, two = (system(*scored) for scored in lists)
    [found] = combined(tmp_path, inner, {"one": one, "two": two}).translate(LINE, 12, inner)
    assert [each.text for each in found] == sorted((text for each in lists for text, _ in each), key=gain)[
        ::-1
    ]


def test_two_systems_outvote_the_first_unless_the_tuning_set_shows_them_wrong(tmp_path):
    inner = system(("a dog barks", 0.0))
    members = {"one": system(("the cat sleeps", 0.0)), "two": system(("the cat sleeps", 0.0))}
    [[chosen]] = combined(tmp_path, inner, members).translate(LINE, 1, inner)
    assert (chosen.text, chosen.notes) == ("the cat sleeps", {"system": "one"})
    members["two"] = system(("the cat sleeps", 0.0), ("a dog barks", -1.0))
    [[chosen]] = combined(tmp_path, inner, members, ["a dog barks"]).translate(LINE, 1, inner)
    assert chosen.text == "a dog barks"


def test_a_term_is_not_outvoted(tmp_path):
    translation = Translation("the Okapi sleeps")
    translation.terms = ["Okapi"]
    members = dict.fromkeys(["one", "two"], system(("the cat sleeps", 0.0)))
    step = combined(tmp_path, system(("x", 0.0)), members)
    assert step.translate(LINE, 5, lambda segments, count: [[translation]]) == [[translation]]


def test_words_and_subwords_go_into_one_model(tmp_path):
    data = {"source": "de", "target": "en"} | {
        each: str(SMALL_CORPUS / each) for each in ("train", "tune", "test")
    }
    config = {
        "preset": "fast",
        "data": data,
        "tune": {"rounds": 1, "nbest": 10, "combine": 2, "metric": "chrf", "retrain": True},
        "decoder": {"pop_limit": 20},
        "lines": {"consensus": {"nbest": 5}},
        "trial": {"words": {}, "subwords": {"data": {"tokenize": "subword"}}},
    }
    result = mtframe.run(config, out=tmp_path / "run", jobs=1)
    assert [each["used"] for each in result.trial] == [True, True]
    model = (tmp_path / "run" / "model").rename(tmp_path / "moved")
    lines = (SMALL_CORPUS / "test.de").read_text("utf-8").splitlines()
    loaded = mtframe.load(model)
    *translations, blank = loaded.translate([*lines, ""])
    tested = (tmp_path / "run" / "translations" / "test.txt").read_text("utf-8").splitlines()
    assert [each.text for each in translations] == tested
    assert loaded.line_steps[-1].plugin.members.keys() == {result.trial[1]["name"]}
    assert blank.text == ""
