"""The tasks `words` and `spelling`, as their users meet them."""

import json
import unicodedata

import pytest
from run_tools import small_pairs
from word_tools import KNOWN, NEW, QUICK, lexicon_of, pronounced, pronouncer

import mtframe
from mtframe import Sample, Translation
from mtframe_plugins.tasks.spelling import Spelling
from mtframe_plugins.tasks.words import Words

OLD_SENTENCES = [(new.replace("s", "ſ").replace(" u", " v"), new) for new, _ in small_pairs()]


def sample(pairs):
    return Sample(("old", "new"), [], {}, lambda which: pairs if which == "train" else [])


@pytest.mark.parametrize(
    ("pairs", "tasks"),
    [
        ([("cat", "k æ t"), ("dog", "d ɔ ɡ")], ["words"]),
        ([("CAT", "K AE1 T"), ("DOG", "D AO1 G")], ["words"]),
        ([("k æ t", "cat"), ("d ɔ ɡ", "dog")], ["words"]),
        ([("vnd", "und"), ("ſein", "sein")], ["words"]),
        ([("Anna Karenina", "Анна Каренина"), ("Leo Tolstoy", "Лев Толстой")], ["words"]),
        (OLD_SENTENCES, ["spelling"]),
        (small_pairs(), []),
        ([("2.500 Euro", "2,500 euros"), ("1,5 Euro", "1.5 euros")], []),
        ([("我 爱 你", "i love you"), ("他 来 了", "he came")], []),
        ([("The same on both sides.",) * 2] * 3, []),
        ([], []),
    ],
)
def test_the_task_is_recognised_from_the_data(pairs, tasks):
    assert [task.name for task in (Words(), Spelling()) if task.recognizes(sample(pairs))] == tasks


def test_a_side_of_symbols_is_not_split_further():
    settings = Words().settings("default", sample(lexicon_of(KNOWN)))
    assert settings["data"]["tokenize"] == {"source": "letters", "target": "none"}


@pytest.mark.parametrize(("repeats", "is_lexicon"), [(1, True), (3, False)])
def test_running_words_have_one_right_answer(repeats, is_lexicon):
    settings = Words().settings("default", sample(lexicon_of(KNOWN) * repeats))
    assert settings["data"]["alternatives"] == is_lexicon


@pytest.mark.parametrize(("preset", "folds"), [("fast", None), ("default", 3)])
def test_a_small_tuning_set_is_helped_by_cross_validation(preset, folds):
    assert Words().settings(preset, sample(lexicon_of(KNOWN)))["tune"].get("folds") == folds


def test_rules_that_need_context_and_edges_are_learnt():
    answers = pronouncer().translate(NEW)
    assert sum(answer.text == pronounced(word) for word, answer in zip(NEW, answers, strict=True)) >= 97


def test_listed_words_get_their_answers_back():
    assert pronouncer().translate("Sade").text == "ʃ a d e i"
    assert [each.text for each in pronouncer().nbest("cosa", 2)] == ["k o z a", "k o s a"]


@pytest.mark.parametrize(
    "word", ["CELUSAMI", "céłusami", unicodedata.normalize("NFD", "célusami"), "celuжsami"]
)
def test_an_unseen_letter_never_leaks_into_phones(word):
    assert pronouncer().translate(word).text == "θ e l u z a m i"


def test_a_word_of_only_unseen_letters_gives_nothing():
    assert pronouncer().translate("жук").text == ""


def test_running_text_keeps_its_punctuation():
    assert pronouncer().translate("Taxi,  cine?").text == "t a k s i,  θ i n?"


def test_scores_are_the_weighted_features_and_probabilities_fall():
    system = pronouncer()
    answers = system.nbest("cesuchise", 6)
    for answer in answers:
        weighted = sum(system.weights[name] * value for name, value in answer.features.items())
        assert answer.score == pytest.approx(weighted, abs=1e-3)
    probabilities = [answer.notes["probability"] for answer in answers]
    assert probabilities == sorted(probabilities, reverse=True)
    assert 0.5 < probabilities[0] <= sum(probabilities) <= 1


def test_cmudict_is_trained_on_and_any_listed_answer_is_right(tmp_path):
    def entries(words):
        return "".join(f"{word.upper()}  {' '.join(word.upper())}\n" for word in words)

    (tmp_path / "cmudict-0.7b").write_text(";;; A comment\n" + entries(KNOWN[:100]))
    (tmp_path / "test.dict").write_text("TULAMI  T U L E M I\nTULAMI(2)  T U L A M I\nBINOLU  B I N\n")
    config = tmp_path / "config.toml"
    config.write_text(
        'preset = "fast"\n[data]\nsource = "en"\ntarget = "phones"\ntrain = "cmudict-0.7b"\ntest = "test.dict"\n'
    )
    mtframe.run(config, tmp_path / "run", jobs=1)
    results = json.loads((tmp_path / "run/results.json").read_bytes())
    assert results["task"] == "words"
    assert results["test"]["test"]["word_error"] == pytest.approx(100 / 3)
    assert "Commonest confusions" in (tmp_path / "run/report.html").read_text("utf-8")


def test_another_table_can_join_the_preset():
    system = mtframe.train(lexicon_of(KNOWN[:100]), enable="extracted", **QUICK)
    assert any(name.startswith("phrase_scores.extracted") for name in system.weights)
    assert system.translate("tulami").text == "t u l a m i"


def test_findings_by_hand():
    lists = [["k æ t"], ["d o g", "d ɔ g"], ["f o g"], ["b ɔ k"]]
    findings = Words().findings(
        mtframe.TestedSet(
            ["cat", "dog", "fog", "box"],
            [["k a t", "k æ t"], ["d ɔ g", ""], ["f ɔ g", ""], ["b ɔ k s", ""]],
            [[Translation(text) for text in texts] for texts in lists],
            [True, True, False, False],
        )
    )
    assert findings.figures == {
        "word_error": 75,
        "word_error_seen": 50,
        "word_error_unseen": 100,
        "accuracy_5best": 50,
        "confusions": [
            {"expected": "ɔ", "written": "o", "times": 2, "example": "dog"},
            {"expected": "s", "written": "", "times": 1, "example": "box"},
        ],
    }


def test_old_sentences_are_respelt_with_words_that_were_never_seen():
    system = mtframe.train(OLD_SENTENCES[:300], **QUICK)
    assert system.translate("Der Eſel vnd die Roſine.").text == "Der Esel und die Rosine."


def test_a_sentence_that_needs_no_respelling_is_not_doubted(caplog):
    pairs = OLD_SENTENCES[:300]
    assert any(old == new and len(old.split()) >= 4 for old, new in pairs)
    mtframe.train(pairs, **QUICK)
    assert "copy of the source" not in caplog.text
