import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mtframe import Text
from mtframe_plugins.text.known_letters import KnownLetters
from mtframe_plugins.text.letters import Letters


@pytest.mark.parametrize(
    ("line", "letters"),
    [("é", ["e", "\u0301"]), ("한", ["ᄒ", "ᅡ", "ᆫ"]), ("a b", ["a", "▁", "b"]), ("<b>", ["<", "b", ">"])],
)
def test_letters_are_decomposed(line, letters):
    assert Letters().tokenize(line) == letters


@settings(derandomize=True, deadline=None)
@given(st.lists(st.text("aé한▁ßक्ि\u0301", min_size=1), max_size=4))
def test_letters_give_their_line_back(words):
    line = unicodedata.normalize("NFC", " ".join(words))
    assert Letters().detokenize(Letters().tokenize(line), line) == line


def known_letters(folder, alphabet, **options):
    (folder / "warns.json").write_text("true")
    step = KnownLetters(**options)
    step.source_vocabulary = Text.from_words([list(alphabet)]).vocabulary
    step.load(folder)
    return step


@pytest.mark.parametrize(
    ("letter", "read"),
    [
        ("L", "l"),
        ("ł", "l"),
        ("Ø", "o"),
        ("ı", "i"),
        ("ß", "ss"),
        ("ﬁ", "fi"),
        ("’", "'"),
        ("\u0301", ""),
        ("ж", ""),
    ],
)
def test_an_unseen_letter_backs_off_with_one_warning(tmp_path, caplog, letter, read):
    step = known_letters(tmp_path, "filos'")
    assert "".join(step.apply(["f", letter, letter])) == "f" + read * 2
    assert len(caplog.records) == 1
    assert f"U+{ord(letter):04X}" in caplog.text


def test_a_shared_alphabet_lets_an_unseen_letter_through(tmp_path):
    assert known_letters(tmp_path, "lo", keep=True).apply(list("Lłø")) == list("lłø")
