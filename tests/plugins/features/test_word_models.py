"""The features of word models, each against a slow version of its scores."""

import math
import sys

import numpy as np
import pytest
from ngram_reference import slow_kneser_ney, slow_word_scores
from word_tools import KNOWN, NEW, QUICK, lexicon_of, pronounced

import mtframe
from mtframe import BEGIN, FIRST_WORD, MtframeError, Ragged, bounds_of
from mtframe_plugins.features.transducer.network import (
    BACKWARD,
    FORWARD,
    Ensemble,
    log_probability,
    read_words,
)

UNTUNED = QUICK | {"tune": {"enabled": False}, "data": {"tune": []}}


def test_the_joint_ngram_is_kneser_ney_over_distinct_words():
    pairs = [(word, " ".join(word.upper())) for word in KNOWN[:100]]
    system = mtframe.train(pairs + pairs[:10], features={"joint_ngram": {"order": 3}}, **UNTUNED)
    model = slow_kneser_ney([" ".join(word) for word, _ in pairs], 3, [0, 0, 0])
    for word in NEW[:10]:
        answer = system.translate(word)
        assert answer.text == " ".join(word.upper())
        expected = math.log(10) * sum(slow_word_scores(model, 3, [" ".join(word)]))
        assert answer.features["joint_ngram"] == pytest.approx(expected, abs=1e-3)


def with_word_list(folder, text):
    """Nothing in the corpus says whether `s` is `s` or `z`."""
    (folder / "words.txt").write_text(text, "utf-8")
    pairs = [(word, word.replace("s", "sz"[index % 2])) for index, word in enumerate(KNOWN[:200])]
    listed = {"text": str(folder / "words.txt")}
    weights = {"enabled": False, "weights": {"word_list.unlisted": -20}}
    return mtframe.train(pairs, features={"word_list": listed}, **UNTUNED | {"tune": weights})


def test_a_word_list_chooses_among_spellings(tmp_path):
    system = with_word_list(tmp_path, "Zazasa, (sizi) zazasa!\nsusuzu 7\nsosozoba\n")
    answers = system.translate(["sasasa", "sisi", "sususu", "sososo"])
    assert [each.text for each in answers[:3]] == ["zazasa", "sizi", "susuzu"]
    assert [each.features["word_list.unlisted"] for each in answers] == [0, 0, 0, 1]
    assert [each.features["word_list.frequency"] for each in answers] == pytest.approx(np.log([2, 1, 7, 1]))


def test_a_word_list_in_another_alphabet_is_refused(tmp_path):
    with pytest.raises(MtframeError, match=r"no words in the target's letters in .*words\.txt"):
        with_word_list(tmp_path, "слово\n")


def test_the_forward_pass_gives_what_pytorch_trained(monkeypatch):
    torch = pytest.importorskip("torch")
    from mtframe_plugins.features.transducer import training

    for name in ("LETTER_DROPOUT", "BLIND", "SMOOTHING"):
        monkeypatch.setattr(training, name, 0.0)
    parts = training._parts(Ragged(np.array([5, 6, 5], np.int32), bounds_of([1, 0, 2])))
    member = training.Member(training.Shape(FIRST_WORD + 3, 8, 0.0, 1), torch.from_numpy(parts), seed=1)
    with torch.no_grad():
        member.part_vectors.mul_(3)
        # The search leaves out the reserved labels, which training makes improbable.
        member.bias[:FIRST_WORD] = -50
    letters = FIRST_WORD + np.array([0, 2, 1, 1], np.int32)
    labels = FIRST_WORD + np.array([2, 0, 1, 0])
    loss = member.loss(torch.from_numpy(letters[None]).long(), torch.from_numpy(labels[None]))

    ensemble = Ensemble(*(np.stack([each, each]) for each in member.arrays()))
    reading = read_words(ensemble, Ragged(letters, bounds_of([4])))
    padded = [BEGIN, BEGIN, *labels.tolist(), BEGIN, BEGIN]
    total = sum(
        log_probability(
            ensemble, reading, at - 2, padded[at], direction, padded[at + step], padded[at + 2 * step]
        )
        for at in range(2, 6)
        for direction, step in ((FORWARD, -1), (BACKWARD, 1))
    )
    assert total == pytest.approx(-loss.item(), abs=1e-3)


def test_the_transducer_proposes_answers_and_needs_no_pytorch_to_give_them(tmp_path, monkeypatch):
    pytest.importorskip("torch")
    features = {"transducer": {"members": 2, "units": 24, "effort": 0.3}}
    # This table offers each letter only its commonest label.
    tables = {"letter_context": {"window": 0, "choices": 1, "effort": 0.02}}
    mtframe.train(lexicon_of(KNOWN), out=tmp_path, features=features, tables=tables, **UNTUNED)
    monkeypatch.setitem(sys.modules, "torch", None)
    answers = mtframe.load(tmp_path).translate(NEW)
    assert sum(answer.text == pronounced(word) for word, answer in zip(NEW, answers, strict=True)) >= 95


def test_best_goes_on_without_pytorch_and_trains_again_once_it_is_there(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "torch", None)
    data = {"source": "word", "target": "phones", "train": lexicon_of(KNOWN), "test": lexicon_of(NEW)}
    config = {
        "preset": "best",
        "data": data,
        "tables": {"letter_context": {"effort": 0.2}},
        "features": {"transducer": {"members": 1, "units": 16, "effort": 0.05}},
        "tune": {"folds": 0},
    }
    result = mtframe.run(config, tmp_path, jobs=1)
    assert sum("mtframe[neural]" in warning for warning in result.warnings) == 1
    assert result.test["test"]["word_error"] <= 5
    monkeypatch.undo()
    pytest.importorskip("torch")
    again = mtframe.run(config, tmp_path, jobs=1)
    assert not again.warnings
    assert not any(again.steps[step]["cached"] for step in ("final.features.transducer", "tune", "test.test"))
    assert again.steps["align"]["cached"]
