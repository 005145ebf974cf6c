import subprocess
import sys
import unicodedata
from itertools import islice

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from text_tools import tokenizer

from mtframe.formats.lines import normalize, read_lines
from mtframe_plugins._moses_text import abbreviations
from mtframe_plugins.text.char import Characters
from mtframe_plugins.text.moses import Moses
from mtframe_plugins.text.whitespace import Whitespace

KINDS = [Moses, Characters, Whitespace]
AWKWARD = [
    "a | b", "a|b", "a ||| b", "|||", "[]", "[note]", "(((", "x < y", "&amp;", "&apos;s", "<s>", "</s>",
    "<unk>", "C:\\a\\b",
    "NULL", "क्या", "தமிழ்", "مَرْحَبًا", "Hallo {name}, %s von %d", "<b>fett</b>", "3,5 %", "a @-@ b", "DOTMULTI",
    'siehe <a href="x y">hier</a>', "https://example.org/a?b=c&d=e", "a ▁ b▁▁", "a | b a|b", "10:30",
]  # fmt: skip
MARKUP = [
    "{name}", "{{x}}", "{{ user.name }}", "{}", "{0:.2f}", "{n, number}", "${x}", "%{x}", "%s", "%1$d",
    "%.2f", "%1", "<b>", "</b>", "<br />", '<a href="x y" hidden>', "<0>", "&amp;", "&#39;",
    "https://example.org/a_(b)?c=d#e", "www.example.org", "%(n)s", "a.b+c@example.org",
]  # fmt: skip
PIECES = [
    *"ab Z1.,'’\"<>/{}%&;:|-▁=\u0301\u200c\u200d\u0600中ก🇩😀\x01",
    "<a b='c d'>",
    "{{ x }}",
    "http://",
    "%s",
]
lines = st.one_of(st.text(), st.lists(st.sampled_from(PIECES), max_size=20).map("".join)).map(normalize)


def real_lines(shared, name, count):
    return list(islice(map(normalize, read_lines(shared / "data" / f"{name}.gz")), count))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("text", AWKWARD)
def test_copied_text_comes_back_unchanged(kind, text):
    german, english = tokenizer("de", kind), tokenizer("en", kind)
    assert english.detokenize(german.tokenize(text), text) == text
    translated = german.tokenize(f"before {text} after")
    assert english.detokenize(translated, f"vor {text} nach") == f"before {text} after"


@pytest.mark.parametrize("made", [tokenizer("en"), tokenizer("fr"), tokenizer("en", Characters)])
@settings(max_examples=300)
@given(line=lines)
def test_any_line_is_split_into_words_and_joined_again(made, line):
    words = made.tokenize(line)
    assert all(word.split() == [word] for word in words)
    assert made.detokenize(words, line) == line


@pytest.mark.parametrize("made", [tokenizer("en"), tokenizer("fr"), tokenizer("zh")])
@given(line=lines, source=lines)
def test_detokenising_changes_only_spaces(made, line, source):
    assert made.detokenize(made.tokenize(line), source).replace(" ", "") == line.replace(" ", "")


@pytest.mark.parametrize("made", [tokenizer("en"), tokenizer("fr"), tokenizer("en", Characters)])
@settings(max_examples=300)
@given(line=st.text("ak1.,'!中ก😀क\u094d\u0301\u200c\u200d", min_size=1, max_size=8))
def test_no_split_before_a_mark_or_around_a_joiner(made, line):
    words = made.tokenize(line)
    assert not any(unicodedata.category(word[0])[0] == "M" or word[0] in "\u200c\u200d" for word in words[1:])
    assert not any(word[-1] in "\u200c\u200d" for word in words[:-1])


@pytest.mark.parametrize("kind", [Moses, Characters])
@pytest.mark.parametrize("markup", MARKUP)
@pytest.mark.parametrize("around", ["a {} b", "({}).", "见{}。"])
def test_markup_is_one_protected_word(kind, markup, around):
    made = tokenizer("de", kind)
    protected = list(filter(made.is_protected, made.tokenize(around.format(markup))))
    assert [made.detokenize([word], "") for word in protected] == [markup]


@pytest.mark.parametrize(
    "text", ["x < y > z", "x <y and z> 0", "20%ige", "100%sicher", "5 % der", "AT&T", "a@b", "{a b}"]
)
def test_prose_is_not_protected(text):
    made = tokenizer("de")
    assert not any(map(made.is_protected, made.tokenize(text)))


def test_none_protects_nothing():
    made = tokenizer("de", Whitespace)
    assert not any(map(made.is_protected, MARKUP))


@pytest.mark.parametrize(
    ("language", "line", "expected"),
    [
        (
            "en",
            "Mr. Smith's 1,000 dogs (U.S.) aren't here...",
            "Mr. Smith 's 1,000 dogs ( U.S. ) aren 't here ...",
        ),
        ("en", "See No. 5. No. It’s plan B.", "See No. 5 . No . It ’s plan B ."),
        ("de", "Am 3. Mai, z.B. um 10:30.", "Am 3. Mai , z.B. um 10 : 30 ."),
        ("de", "Er sagt: „Wie geht's?“", "Er sagt : „ Wie geht 's ? “"),
        ("fr", "L'eau, dit-il : « c’est bon ! »", "L' eau , dit-il : « c’ est bon ! »"),
        ("pt-BR", "O Sr. Silva tem $5.", "O Sr. Silva tem $ 5 ."),
        ("es", "¿Qué? ¡Hola!", "¿ Qué ? ¡ Hola !"),
        ("en", 'The boys\' "new" toy.', 'The boys \' " new " toy .'),
        ("en", "Set `user_id` and/or file(s).", "Set ` user_id ` and / or file ( s ) ."),
        ("en", "It is {name}'s dog.", "It is {name} ' s dog ."),
        ("de", "Ein „Taxi“-Schild", "Ein „ Taxi “ -Schild"),
        ("en", "a ||| b == c", "a ||| b == c"),
        ("xx", "Hello, world.", "Hello , world ."),
        ("zh", "他在2020年说：“你好，Tom。”", "他 在 2020 年 说 ： “ 你 好 ， Tom 。 ”"),
        ("ja", "コーヒーを飲む。", "コ ー ヒ ー を 飲 む 。"),
        ("th", "ที่นี่ดี", "ที่ นี่ ดี"),
        ("ko", "안녕 하세요.", "안녕 하세요 ."),
    ],
)
def test_worked_examples_both_ways(language, line, expected):
    made = tokenizer(language)
    assert made.tokenize(line) == expected.split()
    assert made.detokenize(expected.split(), "") == line


@pytest.mark.parametrize(
    ("source", "words", "expected"),
    [
        ("Das ist <b>fett</b>.", "That is <b> bold </b> .", "That is <b>bold</b>."),
        ("eins <b> fett </b> zwei", "one <b> bold </b> two", "one <b> bold </b> two"),
        ("Hallo {name}, danke", "Hello {name} and thanks", "Hello {name} and thanks"),
        ("你好{name}先生", "Hello Mr {name} there", "Hello Mr {name} there"),
        ("und/oder, ja / nein", "and / or , yes / no", "and/or, yes / no"),
        ("Vive Paris !", "Long live Paris !", "Long live Paris!"),
        ("Das Gerät `{name}` fehlt", "The device ` {name} ` is gone", "The device `{name}` is gone"),
        ("Siehe [die Hilfe]({url}).", "See [ the help ] ( {url} ) .", "See [the help]({url})."),
        (
            "Das ist **sehr wichtig** hier",
            "This is ** very important ** here",
            "This is **very important** here",
        ),
        ("Das {name}-Gerät", "The {name} device", "The {name} device"),
        ("Dein {name}-Konto ist da", "Your account {name} is here", "Your account {name} is here"),
    ],
)
def test_spacing_follows_the_source(source, words, expected):
    assert tokenizer("en").detokenize(words.split(), source) == expected


@pytest.mark.parametrize("language", ["de", "en", "fr"])
def test_agrees_with_sacremoses_on_real_text(shared, language):
    from sacremoses import MosesTokenizer

    text, ours, theirs = (
        real_lines(shared, f"multi30k/raw/train.{language}", 2000),
        tokenizer(language),
        MosesTokenizer(language),
    )
    assert sum(ours.tokenize(line) != theirs.tokenize(line, escape=False) for line in text) <= 8
    assert sum(ours.detokenize(ours.tokenize(line), "") != line for line in text) <= 8


@pytest.mark.parametrize("language", ["en", "de", "pt", "ru", "xx"])
def test_abbreviations_are_the_same_by_either_route(language, monkeypatch):
    direct = abbreviations.abbreviations(language)
    monkeypatch.setattr(abbreviations, "_read_directly", lambda language: [])
    assert direct.always
    assert abbreviations.abbreviations(language) == direct


def test_tokenising_does_not_wait_for_sacremoses():
    script = (
        "import sys; from mtframe_plugins.text.moses import Moses; made = Moses(); made.language = 'en';"
        "print(made.tokenize('Mr. X'), 'sacremoses' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "['Mr.', 'X'] False"


@pytest.mark.parametrize("kind", [Moses, Characters])
@pytest.mark.parametrize(
    "piece", [".", "a.", "<a b=", '<a b="', "{{", "%(", "www.(", "a@", "🇩", "\u200d", "'", "„ "]
)
def test_very_long_lines(kind, piece):
    made, line = tokenizer("en", kind), (piece * 20_000).strip()
    assert made.detokenize(made.tokenize(line), "x").replace(" ", "") == line.replace(" ", "")


def test_characters():
    made = tokenizer("hi", Characters)
    assert made.tokenize("कि a▁🇩🇪🇫🇷") == ["कि", "▁", "a", "▁▁", "🇩🇪", "🇫🇷"]
    assert made.detokenize(["▁", "a", "▁", "▁", "▁▁", "b", "▁"], "") == "a ▁b"


@pytest.mark.parametrize(
    ("kind", "language", "expected"),
    [
        (Moses, "en", "13a"),
        (Moses, "zh-Hant", "zh"),
        (Moses, "ja", "char"),
        (Characters, "th", "char"),
        (Whitespace, "zh", "none"),
    ],
)
def test_bleu_tokenizer(kind, language, expected):
    assert tokenizer(language, kind).bleu_tokenizer() == expected
