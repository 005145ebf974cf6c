"""`mtframe moses`, on a system that is small enough to work out by hand."""

import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st
from moses_systems import ARPA, INI, TABLE, mtframe, ours, small_disk, write_tiny_system
from run_tools import COMMAND, command, files_in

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
        ("<zone> b a </zone>", (*FREE, "-xi", "ignore"), "x y \n"),
        ("<zone> b <wall/> a </zone>", (*FREE, "-xi", "ignore"), "y x \n"),
        ("new <zone> newer a </zone> <zone/>", ("-xi", "ignore"), "new newer x \n"),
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


@pytest.fixture
def outputs(tmp_path):
    """Flags that name two files of an earlier call, one of them through a link."""
    folder = tmp_path / "out"
    folder.mkdir()
    for name in ("nbest", "links"):
        (folder / name).write_text("earlier")
    (folder / "link").symlink_to("links")
    before = files_in(folder)
    yield "-n-best-list", folder / "nbest", "4", "distinct", "-alignment-output-file", folder / "link"
    assert files_in(folder) == before


@pytest.mark.parametrize(
    ("line", "fault"), [("<x> a", "is not closed"), ("a " * 20_001, "20,001 words")], ids=range(2)
)
def test_a_faulty_line_is_named_and_loses_nothing(tmp_path, outputs, line, fault):
    ini = write_tiny_system(tmp_path)
    done = command("moses", "-f", ini, "-v", "0", "-xi", "exclusive", *outputs, stdin=f"a\nb\n{line}\na\n")
    assert (done.returncode, done.stdout) == (1, "x \ny \n")
    assert done.stderr.startswith("Error: Standard input, line 3: ") and fault in done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
def test_a_full_disk_leaves_the_earlier_files(tmp_path, outputs):
    words = ("moses", "-f", write_tiny_system(tmp_path), "-v", "0")
    command(*words, "-n-best-list", "-", "4", stdin="a b\n")
    done = command(*words, *outputs, stdin="a b\n" * 200, preexec_fn=small_disk)
    assert done.returncode == 1
    assert done.stderr.startswith("Error: Cannot write") and "nbest" in done.stderr


def write_encoded_system(folder, word, encoding, text=INI):
    """The tiny system, with `word` for a, and `word` twice for x."""
    ini = write_tiny_system(folder, text)
    (folder / "table").write_text(TABLE.replace("a ", f"{word} ").replace("x", word * 2), encoding)
    (folder / "lm").write_text(ARPA.replace("x", word * 2), encoding)
    return ini


def test_a_system_in_latin_1_needs_no_setting(moses, tmp_path, caplog):
    ini = write_encoded_system(tmp_path, "größe", "latin-1")
    expected = moses("b a", *FREE, "-output-hypo-score").replace("x", "größegröße")
    assert ours("-f", ini, *FREE, "-output-hypo-score", text="b größe") == expected
    assert "table is not UTF-8, so it is read as Latin-1" in caplog.text
    with pytest.raises(MtframeError, match="-encoding latin-1"):
        ours("-f", ini, text="größe".encode("latin-1"))


@pytest.mark.parametrize(("word", "encoding"), [("größe", "latin-1"), ("дом", "koi8-r")])
def test_a_named_encoding_is_that_of_the_input_and_output_too(tmp_path, word, encoding):
    ini = write_encoded_system(tmp_path, word, encoding, f"{INI}[encoding]\n{encoding}\n")
    written = mtframe("moses", "-f", ini, *FREE, text=f"b {word}".encode(encoding)).stdout_bytes
    assert written == f"{word * 2} y \n".encode(encoding)


def test_a_bar_does_not_end_a_field(moses):
    assert moses("|||", "-n-best-list", "-", "1").count("|||") == 3


def test_a_line_is_answered_before_the_next_is_sent(tmp_path):
    words = [*COMMAND, "moses", "-f", write_tiny_system(tmp_path), "-v", "0"]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        for line, expected in ((b"a b\n", b"x y \n"), (b"b\n", b"y \n")):
            process.stdin.write(line)
            assert process.stdout.readline() == expected


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("-osg", "graph"), "-osg is not supported"),
        (("-lmbr",), "-lmbr is not supported"),
        (("-mbr", "-mbr-size", "0"), "-mbr-size takes a number from 1"),
        (("-encoding", "klingon"), "-encoding: 'klingon' is not an encoding"),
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
        ("<ne> a </ne>", "<ne> is not supported"),
        ('<zone> a b </zone> c <zone span="1-2"/>', "two zones overlap"),
        ("<zone> a </zone>" * 201, "over 200 zones"),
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
        assert str(error).startswith("Standard input, line 1: In the markup of the line")
