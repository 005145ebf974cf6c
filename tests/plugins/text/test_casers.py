import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from text_tools import caser

from mtframe import MtframeError, Text
from mtframe_plugins._strings import truecasing
from mtframe_plugins.text.any_case import AnyCase
from mtframe_plugins.text.keep import Keep
from mtframe_plugins.text.label_case import LabelCase
from mtframe_plugins.text.lower import Lower
from mtframe_plugins.text.truecase import Truecase

CORPUS = [
    "The dog saw the cat.",
    "The cat saw Anna. The end.",
    "Anna has an iPhone.",
    "Yesterday {name} left.",
]


@pytest.fixture
def english(tmp_path):
    return caser(Truecase, CORPUS, tmp_path)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("The Dog saw Anna", "the Dog saw Anna"),
        ("anna saw", "Anna saw"),
        ('" <b> The cat . Dog ! Anna', '" <b> the cat . dog ! Anna'),
        ("CAT scans", "CAT scans"),
        ("IPhone", "iPhone"),
        ("yesterday", "Yesterday"),
        ("Unseen words", "Unseen words"),
        ("{Name} The", "{Name} The"),
        ("THE DOG SAW ANNA {NAME}", "the dog saw Anna {NAME}"),
        ("", ""),
    ],
)
def test_truecasing(english, words, expected):
    assert english.apply(words.split()) == expected.split()


@pytest.mark.parametrize(
    ("source", "words", "expected"),
    [
        ("Der Hund", "the dog", "The dog"),
        ("der Hund", "the dog", "the dog"),
        ("a | b", "A | b", "a | b"),
        ("狗", "the dog", "The dog"),
        ("3 Hunde", "three dogs", "Three dogs"),
        ("„ <b> Ja . Nein", '" <b> yes . no', '" <b> Yes . No'),
        ("Was ? fragte er", "what ? he asked", "What ? he asked"),
        ("{name} kommt", "{name} comes", "{name} comes"),
        ("{name} kommt", "here is {name}", "Here is {name}"),
        ("Siehe", "www.example.org is", "www.example.org is"),
        ("Das iPhone", "iPhone", "iPhone"),
        ("Ja", "", ""),
    ],
)
def test_restoring(english, source, words, expected):
    assert english.restore(words.split(), source.split()) == expected.split()


def test_a_lower_case_corpus_gives_lower_case_translations(tmp_path):
    assert caser(Truecase, ["the dog ."], tmp_path).restore(["the"], ["狗"]) == ["the"]


def test_turkish_capital(tmp_path):
    assert caser(Truecase, ["Bu iyi."], tmp_path, "tr").restore(["iyi"], ["Good"]) == ["İyi"]


@given(st.lists(st.lists(st.sampled_from(["a", "B", ".", "?", '"', "<b>", "{x}"]), max_size=6), max_size=4))
def test_whole_corpus_starts_are_those_of_each_sentence(rows):
    text = Text.from_words(rows)
    expected = [
        text.tokens.bounds[row] + at for row, words in enumerate(rows) for at in truecasing.first_words(words)
    ]
    assert np.flatnonzero(truecasing._start_mask(text, text.vocabulary.words)).tolist() == expected


@pytest.mark.parametrize("content", ["", "[]", '{"capitalises": true, "forms": [1]}'])
def test_a_damaged_model_is_named(english, tmp_path, content):
    (tmp_path / "truecase.json").write_text(content)
    with pytest.raises(MtframeError, match=r"truecase\.json"):
        english.load(tmp_path)


def test_lower_and_keep(tmp_path):
    words = ["ÄRGER", "{userName}", "https://example.org/A", "<B>"]
    assert caser(Lower, [], tmp_path).apply(words) == ["ärger", *words[1:]]
    assert caser(Keep, [], tmp_path).apply(words) == words


def test_turkish_keeps_its_two_kinds_of_i(tmp_path):
    turkish = caser(Truecase, ["Bu iyi bir ırmak", "O iyi"], tmp_path, "tr")
    assert turkish.apply(["İyi", ".", "Irmak"]) == ["iyi", ".", "ırmak"]
    assert turkish.restore(["iyi", ".", "ırmak"], ["Good"]) == ["İyi", ".", "Irmak"]


def test_an_opening_clitic_leaves_the_capital_to_the_next_word(tmp_path):
    afrikaans = caser(Truecase, ["'n Hond sien 'n kat", "Die kat sien 'n hond"], tmp_path, "af")
    assert afrikaans.restore(["'", "n", "kat"], ["A", "cat"]) == ["'", "n", "Kat"]


def test_any_case_reads_known_words_alike_everywhere(tmp_path):
    english = caser(AnyCase, ["Save it", "Save the Git page", "Do save IT", "Print {Name}"], tmp_path)
    words = ["Press", "Save", "git", "Page", "IT", "It", "print", "{name}"]
    assert english.apply(words) == ["Press", "save", "Git", "page", "IT", "it", "Print", "{name}"]


def test_label_case_guesses_from_endings(tmp_path):
    lines = [
        "Die offene Sitzung ist eine Meldung",
        "Sicherung",
        "Verborgene Sitzung",
        "Gitea ist da",
        "in",
        "In",
        "In",
    ]
    german = caser(LabelCase, lines, tmp_path, "de")
    assert [german.apply([word])[0] for word in ("Sicherung", "Verborgene", "In")] == [
        "Sicherung",
        "verborgene",
        "in",
    ]
    assert german.restore(["verborgene", "gitea", "Sitzung"], ["Hidden", "Gitea", "session"]) == [
        "Verborgene",
        "Gitea",
        "Sitzung",
    ]


def test_label_case_trusts_a_stem_before_an_ending(tmp_path):
    german = caser(LabelCase, ["Wir wollen die Notiz stützen", "Notizen"], tmp_path, "de")
    assert german.apply(["Notizen"]) == ["Notizen"]
