"""Ordinary inputs that break other toolkits, through a whole run."""

import unicodedata

import pytest
from run_tools import corpus_config, files_in, small_config, small_pairs

import mtframe
from mtframe import MtframeError

AWKWARD = [
    "a | b",
    "a|b",
    "a ||| b",
    "[]",
    "[note]",
    "(((",
    "x < y",
    "&amp;",
    "&apos;s",
    "<s>",
    "</s>",
    "<unk>",
    "NULL",
]
FOUR = [("das haus", "the house"), ("das buch", "the book"), ("ein buch", "a book"), ("ein haus", "a house")]


def trained(folder, pairs, **config):
    result = mtframe.run(corpus_config(folder, pairs, **config))
    return result, mtframe.load(result.out / "model")


@pytest.mark.parametrize("tokenize", ["moses", "none"])
def test_what_moses_reserves_is_plain_text(tmp_path, tokenize):
    pairs = [*FOUR, *((f"das haus {text}", f"the house {text}") for text in AWKWARD[:7])]
    pairs += [(text, text) for text in ("<s>", "NULL")]
    _, system = trained(tmp_path, pairs, data=f'tokenize = "{tokenize}"')
    for text in AWKWARD:
        assert system.translate(f"das haus {text}").text == f"the house {text}"
        assert system.nbest_line(0, system.translate(text)).count("|||") == (4 if tokenize == "none" else 3)


@pytest.mark.parametrize("order", [1, 5, 7, 10])
def test_four_sentences_train_at_any_order(tmp_path, order):
    _, system = trained(tmp_path, FOUR, extra=f"[features.lm]\norder = {order}")
    assert system.translate("ein buch").text == "a book"


def test_a_corpus_of_duplicates_trains_and_warns_that_its_test_set_was_seen(tmp_path, caplog):
    result, system = trained(tmp_path, FOUR[:1] * 500)
    assert system.translate("das haus").text == "the house"
    assert result.test["test"]["seen_in_training"] == 1
    assert "1 of the 1 sentences" in caplog.text
    assert caplog.text.lower().count("discount") >= 1


def test_characters_as_words(tmp_path):
    names = ["smith", "miller", "this", "hills", "tim", "rest"]
    _, system = trained(
        tmp_path, [(" ".join(name), " ".join(name.upper())) for name in names], data='tokenize = "none"'
    )
    assert system.translate("m i s t").text == "M I S T"


def test_blank_and_overlong_pairs_are_dropped_and_counted(tmp_path, caplog):
    pairs = [*FOUR, ("", ""), ("allein", " "), ("", "alone"), ("haus " * 11, "house")]
    result, _ = trained(tmp_path, pairs, data="max_length = 10")
    assert [result.corpus[key] for key in ("lines", "pairs", "blank", "long")] == [8, 4, 3, 1]
    assert "3 of 8" in caplog.text
    assert "max_length" in caplog.text


def test_a_corpus_with_nothing_left_is_refused(tmp_path):
    with pytest.raises(MtframeError, match=r"train\.de has no pair to train on"):
        trained(tmp_path, [("", "alone")])


def test_whitespace_and_normal_form_change_nothing(tmp_path):
    clean = [*FOUR, ("die tür ist grün", "the door is green")]
    spaces = ["\t", "  ", "\u00a0", "\u2028", "\x85\r\f"]
    messy = [
        (unicodedata.normalize("NFD", source).replace(" ", space) + "\r", " " + target)
        for (source, target), space in zip(clean, spaces, strict=True)
    ]
    models = []
    for name, pairs in (("clean", clean), ("messy", messy)):
        (tmp_path / name).mkdir()
        result, system = trained(tmp_path / name, pairs, data='tokenize = "moses"')
        models.append(
            {
                path: data
                for path, data in files_in(result.out / "model").items()
                if path.name != "manifest.json"
            }
        )
        assert system.translate(messy[-1][0]).text == "the door is green"
    assert models[0] == models[1]


def test_held_out_sentences_and_their_copies_are_not_trained_on(tmp_path):
    result, _ = trained(tmp_path, small_pairs() * 2, extra="[tune]\nrounds = 1")
    scores = result.test["test"]
    assert scores["sentences"] > 30
    assert scores["seen_in_training"] == 0
    assert result.tuning
    assert result.corpus["pairs"] <= result.corpus["lines"] - 4 * scores["sentences"]


@pytest.mark.parametrize("name", ["train", "tune", "test"])
def test_sides_of_different_lengths_are_refused_before_any_work(tmp_path, name):
    (tmp_path / "odd.de").write_text("eins\nzwei\ndrei\n")
    (tmp_path / "odd.en").write_text("one\ntwo\n")
    with pytest.raises(MtframeError, match=r"odd\.de has 3 lines, but .*odd\.en has 2 lines"):
        mtframe.run(small_config(tmp_path), settings=[f"data.{name}=odd"])
    assert not list((tmp_path / "run").glob("cache/*"))


def test_legacy_bytes_name_the_key_to_set_and_then_read_right(tmp_path):
    config = corpus_config(tmp_path, [*FOUR, ("tür", "door")])
    (tmp_path / "train.de").write_bytes((tmp_path / "train.de").read_text("utf-8").encode("latin-1"))
    with pytest.raises(MtframeError, match=r"train\.de, line 5.*encoding"):
        mtframe.run(config)
    result = mtframe.run(config, settings=["data.encoding=latin-1"])
    assert mtframe.load(result.out / "model").translate("tür").text == "door"


@pytest.mark.parametrize("line", ["", "Qwx Zyx Vvv", "क्या தமிழ் مَرْحَبًا"])
def test_what_is_unknown_is_copied(small_run, line):
    assert mtframe.load(small_run.out / "model").translate(line).text == line


def test_a_line_beyond_the_limit_is_refused(small_run):
    with pytest.raises(MtframeError, match="limit is 20,000"):
        mtframe.load(small_run.out / "model").translate("und " * 20_001)
