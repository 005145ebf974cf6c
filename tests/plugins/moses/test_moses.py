"""`mtframe moses`, on a system that is small enough to work out by hand."""

import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st
from moses_systems import ours, write_tiny_system

from mtframe import MtframeError
from mtframe_plugins.moses.xml_input import Marked, Suggestion, parse_markup

pytestmark = pytest.mark.usefixtures("moses_cache")

# Without a cost for distortion, the language model puts x before y.
FREE = ("-weight-overwrite", "Distortion0= 0.01")


@pytest.fixture(scope="module")
def moses(tmp_path_factory):
    ini = write_tiny_system(tmp_path_factory.mktemp("system"))
    return lambda text, *flags: ours("-f", ini, *flags, text=text)


@pytest.mark.parametrize(
    ("text", "flags", "expected"),
    [
        ("a b\n\nnew\n", (), "x y \n\nnew \n"),
        ("b a", FREE, "x y \n"),
        ("b a", (*FREE, "-dl", "0"), "y x \n"),
        ("b a", (*FREE, "--distortion-limit", "-1", "-s", "5", "-threads", "2", "-v", "0"), "x y \n"),
        ("b a", (*FREE, "-t"), "x |1-1| y |0-0| \n"),
        ("b a", (*FREE, "-print-alignment-info"), "x y ||| 1-0 0-1 \n"),
        ("a", ("-weight-overwrite", "TM0= -1 x"), "z \n"),
        ("a new 7up b", ("-drop-unknown", "-dl", "0", "-t"), "x |0-0| 7up |2-2| y |3-3| \n"),
        ("new", ("-du",), "\n"),
        ("a\nb", ("-print-id", "-start-translation-id", "5"), "5 x \n6 y \n"),
        ("b <wall/> a", (*FREE, "-xml-input", "ignore"), "y x \n"),
        ('<n translation="q">a</n> b', ("-xi", "ignore"), "x y \n"),
        ('<n translation="q r">a b</n>', ("-xi", "exclusive"), "q r \n"),
        ('<n translation="q">a</n> b', ("-xi", "inclusive"), "x y \n"),
        ('<n translation="q||y" prob="1||0.9">a</n>', ("-xi", "inclusive"), "y \n"),
        ("<b> a </b>", ("-dl", "0"), "<b> x </b> \n"),
    ],
)
def test_translations(moses, text, flags, expected):
    assert moses(text, *flags) == expected


def test_what_a_tuning_script_asks(moses, tmp_path):
    assert moses("", "-show-weights") == (
        "Distortion0= 0.4\nLM0= 0.5\nUnknownWordPenalty0 UNTUNEABLE\nWordPenalty0= -1\nPhrasePenalty0= 0.1\n"
        "TM0= 0.2 0.3\n"
    )
    (tmp_path / "in").write_text("a\nb\n")
    flags = ("-n-best-list", tmp_path / "nbest", "100", "distinct", "-input-file", tmp_path / "in")
    assert moses("", *flags, "-alignment-output-file", tmp_path / "links") == "x \ny \n"
    shared = "Distortion0= 0 LM0= -4.60517 WordPenalty0= -1 PhrasePenalty0= 1 TM0="
    assert (tmp_path / "nbest").read_text().splitlines() == [
        f"0 ||| x  ||| {shared} -0.693147 -1.38629 ||| -1.7571",
        f"0 ||| z  ||| {shared} -1.38629 -1.38629 ||| -1.89573",
        f"1 ||| y  ||| {shared} 0 0 ||| -1.20259",
    ]
    assert (tmp_path / "links").read_text() == "0-0 \n0-0 \n"


def test_a_bar_does_not_end_a_field(moses):
    assert moses("|||", "-n-best-list", "-", "1").count("|||") == 3


def test_a_line_is_answered_before_the_next_is_sent(tmp_path):
    command = [sys.executable, "-m", "mtframe", "moses", "-f", write_tiny_system(tmp_path), "-v", "0"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        for line, expected in ((b"a b\n", b"x y \n"), (b"b\n", b"y \n")):
            process.stdin.write(line)
            assert process.stdout.readline() == expected


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("-osg", "graph"), "-osg is not supported"),
        (("-minimum-bayes-risk",), "-minimum-bayes-risk asks for"),
        (("-xml-input", "constraint"), "'constraint' is not supported"),
        (("-n-best-list", "file"), "takes a file, a number"),
        (("-n-best-list", "file", "0"), "from 1 to 100,000"),
        (("-threads", "0"), "-threads must be 'all'"),
        (("-dl", "far"), "-dl must be one whole number"),
        (("-dl", "100"), "-dl must be at most 62"),
        (("-i", "no-such-file"), "does not exist"),
        (("-weight-overwrite", "LM= 1"), "Did you mean 'LM0'"),
        (("-t", "input.txt"), "neither true nor false"),
    ],
)
def test_refusals(moses, flags, message):
    with pytest.raises(MtframeError, match=message):
        moses("a", *flags)


def test_markup():
    line = 'a<x translation="p q||r" prob="0.8||0.2">b <y english="s">c</y></x> <wall /> d'
    line += '<z span="0" translation="t"/>'
    suggestions = [(2, 3, ["s"], 1), (1, 3, ["p", "q"], 0.8), (1, 3, ["r"], 0.2), (0, 1, ["t"], 1)]
    assert parse_markup(line) == Marked(list("abcd"), [Suggestion(*each) for each in suggestions], [3])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("<zone> a </zone>", "<zone> is not supported"),
        ("a < b", "opens no tag"),
        ("<x> a", "<x> is not closed"),
        ("<x> a </y>", "closes no <y>"),
        ('<x translation="p||q" prob="1">a</x>', "2 translations and 1 of prob"),
        ('<x translation="p" prob="-1">a</x>', "not a log"),
        ('a <x translation="p" span="0-1"/>', "ends after the last word"),
    ],
)
def test_faulty_markup(line, message):
    with pytest.raises(MtframeError, match=message):
        parse_markup(line)


@given(
    st.lists(st.sampled_from([*'<>/" a', "<x ", "</x>", "<wall/>", 'translation="||b"', 'span="1-2"', "||"]))
)
def test_any_markup_gives_a_translation_or_our_error(moses, pieces):
    try:
        assert moses("".join(pieces) + "\n", "-xi", "exclusive").count("\n") == 1
    except MtframeError as error:
        assert str(error).startswith("In the markup of the line")
