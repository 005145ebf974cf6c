import bz2
import contextlib
import gzip
import lzma
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from phrase_reference import as_arrays, look_up, options_for

import mtframe
from mtframe import MtframeError
from mtframe.formats.moses_escapes import escape, unescape
from mtframe.kit.phrases.extraction import AlignedCorpus
from mtframe.kit.phrases.scoring import build_table
from mtframe_plugins._moses_tables.fields import read_blocks
from mtframe_plugins._moses_tables.readers import read_phrase_table, read_reordering_table
from mtframe_plugins._moses_tables.writers import write_phrase_table, write_reordering_table

TABLE = """\
das haus ||| the house ||| 0.5 1e-2 ||| 1-1 0-0 ||| 3 2 1 ||| ||| {{Tree x}}
größe ||| it &apos;s ||| 1 2.718
das haus ||| ||| .25 0 |||  ||| 1 1
"""
ENTRIES = {
    (("das", "haus"), ("the", "house")): (pytest.approx([0.5, 0.01]), [(0, 0), (1, 1)]),
    (("das", "haus"), ()): (pytest.approx([0.25, math.exp(-100)], abs=0, rel=1e-6), []),
    (("größe",), ("it", "'s")): (pytest.approx([1, 2.718]), []),
}
AWKWARD = ["|", "|||", "a|b", "[X]", "<s>", "&amp;", "&", "'s", '"', "&#124;", "NULL", "क्या"]


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table"

    def holding(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return holding


@pytest.mark.parametrize(
    "content",
    [
        TABLE,
        TABLE.rstrip(),
        TABLE.replace("\n", "\r\n"),
        TABLE.replace("\n", "\r"),
        TABLE.replace("\n", "\n \n\n"),
        TABLE.replace(" ", " \t"),
        TABLE.replace(" ||| ", "|||"),
        TABLE.replace("ö", "o\u0308"),
        TABLE.encode("utf-8-sig"),
        TABLE.encode("utf-16"),
        TABLE.encode("latin-1"),
        *(module.compress(TABLE.encode()) for module in (bz2, lzma)),
        gzip.compress(TABLE.encode(), mtime=0),
    ],
    ids=range(14),
)
def test_forms_of_one_table(file, content):
    table = read_phrase_table(file(content))
    assert look_up(table, [["das", "haus"], ["größe"], ["das"]]) == ENTRIES
    assert (table.score_names, table.max_length, len(table)) == (("score1", "score2"), 2, 3)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("a ||| b", "a field is missing"),
        ("a ||| b ||| 0.5", "1 scores, where the first entry has 2"),
        ("a ||| b ||| 0,5 1", "'0,5' is not a score"),
        ("a ||| b ||| -1.2 1", "'-1.2' is not a score"),
        ("a ||| b ||| nan 1", "'nan' is not a score"),
        ("a ||| b ||| 1e999 1", "'1e999' is not a score"),
        ("a ||| b ||| (0) ||| (0) ||| 1 1", r"'\(0\)' is not a score"),
        ("a ||| b ||| 1 1 ||| 0:0", "'0:0' is not a link"),
        ("a ||| b ||| 1 1 ||| 1-1 0-0 ", "a link points past"),
        ("a " * 1001 + "||| b ||| 1 1", "a phrase has more than 1000 words"),
    ],
    ids=range(10),
)
def test_errors_name_the_file_and_line(file, line, message):
    with pytest.raises(MtframeError, match=f"table, line 18002: {message}"):
        read_phrase_table(file(TABLE * 6000 + "\n" + line))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("\n", "has no entries"),
        ("a ||| b |||", "line 1: the third field has no scores"),
        ("[X][X] a [X] ||| b [X][X] [X] ||| 1 ||| 0-1", "line 1: .* hierarchical"),
        (gzip.compress(TABLE.encode(), mtime=0)[:-9], "cut short"),
    ],
    ids=range(4),
)
def test_files_that_are_no_phrase_tables(file, content, message):
    with pytest.raises(MtframeError, match=message):
        read_phrase_table(file(content))


def test_a_binary_table_is_named(tmp_path):
    (tmp_path / "table.minphr").write_bytes(b"\0\xff")
    for read in (read_phrase_table, mtframe.load):
        with pytest.raises(MtframeError, match=r"is a compact phrase table, .* model/phrase-table\.gz"):
            read(tmp_path / "table.minphr")


def test_what_is_left_out_is_reported(file, caplog):
    assert len(read_phrase_table(file(" ||| a ||| 1\nb ||| c ||| 1 ||| ||| ||| dom_news 1"))) == 1
    assert "skipped 1 lines" in caplog.text and "sparse features" in caplog.text


def test_the_later_of_two_reordering_lines_counts(file):
    pairs = read_reordering_table(file("a ||| x ||| .1 .9\nb ||| x ||| .1 .9\na ||| x ||| .3 .7\n"), 2)
    scores = pairs.lookup(options_for([("a", "x"), ("b", "x"), ("b", "y")]))
    np.testing.assert_allclose(np.exp(scores), [[0.3, 0.7], [0.1, 0.9], [1, 1]], rtol=1e-6)


@settings(max_examples=300)
@given(st.text("0123456789+-.eE", min_size=1, max_size=5) | st.floats(1e-200, 1e200).map(repr))
def test_numbers_are_read_as_python_reads_them(file, word):
    try:
        expected = float(word)
    except ValueError:
        expected = math.nan
    [number] = next(read_blocks(file(word))).words(0).numbers()
    assert number == pytest.approx(expected, rel=1e-13, abs=1e-290, nan_ok=True)


@given(st.lists(st.sampled_from([*AWKWARD, "amp;", "lt;", "&bar;", "]", ">"])).map("".join))
def test_escaping_is_reversible(text):
    assert unescape(escape(text)) == text
    assert not set(escape(text)) & set("|<>[]'\"")


def awkward_table():
    links = [(i, i) for i in range(len(AWKWARD)) if i != 4]
    return build_table(AlignedCorpus(*as_arrays([(AWKWARD, AWKWARD[::-1], links)])), 3, rare_pairs=True)


@pytest.mark.parametrize("name", ["table", "table.gz"])
def test_a_phrase_table_comes_back_as_it_was_written(tmp_path, name):
    table = awkward_table()
    write_phrase_table(tmp_path / name, table.pairs(sources_at_once=5))
    assert (tmp_path / name).read_bytes().startswith(b"\x1f\x8b") == name.endswith(".gz")
    sources = [source for block in table.pairs() for source in block.source]
    again = read_phrase_table(tmp_path / name)
    assert len(again) == len(table) and look_up(again, sources) == look_up(table, sources)


@pytest.mark.parametrize("with_target", [True, False])
def test_a_reordering_table_comes_back_as_it_was_written(tmp_path, with_target):
    [block] = awkward_table().pairs()
    lengths = [block.source.lengths, (block.target if with_target else block.source).lengths]
    block = block._replace(scores=-np.stack(lengths, axis=1).astype(np.float32))
    write_reordering_table(tmp_path / "table.gz", [block], with_target)
    pairs = read_reordering_table(tmp_path / "table.gz", 2, with_target)
    options = options_for(list(zip(block.source, block.target, strict=True)))
    np.testing.assert_array_equal(pairs.lookup(options, with_target), block.scores)


def test_a_separator_is_never_written_as_a_word(tmp_path):
    with pytest.raises(MtframeError, match="must be escaped"):
        write_phrase_table(tmp_path / "table", awkward_table().pairs(), escaped=False)


PIECES = [
    "|||",
    "|",
    " ",
    "\t",
    "\n",
    "\r",
    "a",
    "é",
    "\xa0",
    "0",
    "1e",
    "9" * 400,
    ".",
    "-",
    "0-0",
    "7-1",
    "[X]",
]
noise = st.lists(st.sampled_from(PIECES), max_size=6).map(lambda pieces: "".join(pieces).encode())


@settings(max_examples=400)
@given(
    st.sampled_from([TABLE.encode(), b"a ||| 0.5 1\nb ||| 1 1", b""]),
    st.lists(st.tuples(st.integers(0, 150), st.integers(0, 6), noise | st.binary(max_size=3)), max_size=3),
)
def test_any_damage_gives_a_table_or_our_error(file, content, edits):
    for start, length, replacement in edits:
        content = content[:start] + replacement + content[start + length :]
    path, table = file(content), None
    try:
        table = read_phrase_table(path)
    except MtframeError as error:
        assert str(path) in str(error)
    if table is not None:
        assert sum(len(block.scores) for block in table.pairs()) == len(table) > 0
    for with_target in (True, False):
        with contextlib.suppress(MtframeError):
            assert np.isfinite(read_reordering_table(path, 2, with_target).rows).all()
