import gzip

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from tuning_sets import text

from mtframe import MtframeError
from mtframe.formats.nbest import escape, format_line, read_nbest, unescape


@pytest.fixture
def write(tmp_path):
    def write(content, name="lists"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("features", "names"),
    [
        ("LM0= -4 TM0= 1 2.5", ["LM0", "TM0.0", "TM0.1"]),
        ("lm: -4 tm: 1 2.5", ["lm", "tm.0", "tm.1"]),
        ("-4 1 2.5", ["score.0", "score.1", "score.2"]),
        ("lm_0=-4 a=1 b=25e-1", ["lm_0", "a", "b"]),
        ("tm: -4 lm: 1 tm: 2.5", ["tm.0", "lm", "tm.1"]),
        ("word_count= -4 empty= x= 1 2.5", ["word_count", "x.0", "x.1"]),
    ],
)
def test_styles_of_features(write, features, names):
    lists, totals = read_nbest(write(f"0 ||| a b  ||| {features} ||| -7 ||| 0-1=0-1\n0 |||  ||| {features}"))
    assert (lists.names, lists.features.tolist()) == (names, [[-4, 1, 2.5]] * 2)
    assert list(lists.target) == [["a", "b"], []]
    np.testing.assert_equal(totals, [-7, np.nan])


def test_rare_scores_are_sparse(write):
    lists = read_nbest(write("0 ||| a ||| lm= 1 w_== 2 w_:= 3 ||| 0\n0 ||| b ||| w_b= 1 lm= 5 ||| 0\n")).lists
    assert (lists.names, lists.features.tolist()) == (["lm"], [[1], [5]])
    assert [lists.sparse.row(0), lists.sparse.row(1)] == [{"w_=": 2, "w_:": 3}, {"w_b": 1}]


def test_a_line_without_scores_leaves_them_dense(write):
    lists = read_nbest(write("0 ||| a ||| x= 1\n0 ||| b ||| x= 2\n1 |||  |||  ||| 0\n")).lists
    assert (lists.names, lists.features.tolist()) == (["x"], [[1], [2], [0]])


def test_missing_sentences_get_an_empty_translation(write, caplog):
    lists = read_nbest(write("1 ||| a ||| x= 1\n\n3 ||| b ||| x= 2\n"), text("vwxyz")).lists
    assert list(lists.target) == [[], ["a"], [], ["b"], []]
    assert lists.features.ravel().tolist() == [0, 1, 0, 2, 0]
    assert "3 of its sentences" in caplog.text


@pytest.mark.parametrize("offset", [0, 2])
def test_chunks_are_joined_whether_or_not_they_have_offsets(write, offset):
    first = write(gzip.compress(b"0 ||| a ||| 1\r\n1 ||| b ||| 2\r\n"), "first")
    second = write(f"{offset} ||| c ||| 3\n{offset} ||| d ||| 4\n{offset + 1} ||| e ||| 5\n", "second")
    lists = read_nbest([first, second]).lists
    assert (lists.bounds.tolist(), lists.features.ravel().tolist()) == ([0, 1, 2, 4, 5], [1, 2, 3, 4, 5])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("just text", "3 fields"),
        ("x ||| a ||| f= 1 2", "not a sentence index"),
        ("-1 ||| a ||| f= 1 2", "not a sentence index"),
        ("0 ||| a ||| f= 1 2", "index 0 comes after 1"),
        ("99999999999 ||| a ||| f= 1 2", "jumps"),
        ("1 ||| a ||| b ||| f= 1 2", "not a number"),
        ("1 ||| a ||| f= 1,5 2", "not a number"),
        ("1 ||| a ||| f= nan 2", "finite"),
        ("1 ||| a ||| f= -inf 2", "finite"),
        ("1 ||| a ||| f= 1", "1 values here and 2"),
        ("1 ||| a ||| f= 1 2 f.0= 3", "two scores"),
    ],
)
def test_errors_name_file_and_line(write, line, message):
    with pytest.raises(MtframeError, match=f"lists, line 2: .*{message}"):
        read_nbest(write(f"1 ||| a ||| f= 1 2\n{line}\n"))


def test_empty_files_and_short_sources_are_refused(write):
    with pytest.raises(MtframeError, match="no n-best lines"):
        read_nbest(write("\n"))
    with pytest.raises(MtframeError, match="source has 1 lines"):
        read_nbest(write("1 ||| a ||| 1\n"), text(["x"]))


@given(st.lists(st.sampled_from(["|", "&", "amp;", "#124;", " ", "a"])).map("".join))
@example("&amp;#124; &#124; &| &amp;|")
def test_escaping_is_reversible(line):
    assert "|" not in escape(line)
    assert unescape(escape(line)) == line


def test_escaping_leaves_other_text_alone():
    assert escape("&amp; &apos;s [x] < & a|b") == "&amp; &apos;s [x] < & a&#124;b"


def test_written_lines_are_read_back(write):
    line = format_line(0, escape("a ||| b"), [("lm", [-1.5]), ("tm", [-0.0, 2])], -3.25, ["0-0"])
    assert line == "0 ||| a &#124;&#124;&#124; b ||| lm= -1.5 tm= 0 2 ||| -3.25 ||| 0-0"
    assert list(read_nbest(write(line), escaped=True).lists.target) == [["a", "|||", "b"]]


tokens = st.sampled_from(
    ["1", "-2e3", "0", "1e30", "inf", "a=", "a:", "b_c=", "a.0=", "=", "a=1", "|||", "²", "x"]
)
fields = st.lists(tokens, max_size=5).map(" ".join)
rows = st.tuples(st.sampled_from(["0", "1", "4", "²", "9" * 5000]), st.text(max_size=4), fields).map(
    " ||| ".join
)
files = st.lists(rows, max_size=4).map(lambda lines: "\n".join(lines).encode()) | st.binary(max_size=30)


@settings(max_examples=300)
@given(st.lists(files, min_size=1, max_size=2))
def test_any_bytes_give_sound_lists_or_a_message(write, contents):
    try:
        lists, totals = read_nbest([write(content, str(name)) for name, content in enumerate(contents)])
    except MtframeError:
        return
    assert lists.features.shape == (len(lists), len(lists.names))
    assert len(lists.sparse) == len(totals) == lists.bounds[-1] == len(lists)
    assert len(np.diff(lists.bounds)) == len(lists.sentences) and (np.diff(lists.bounds) > 0).all()
    assert np.isfinite(lists.scores(dict.fromkeys([*lists.names, *lists.sparse.names], 1.0))).all()


def test_moses_file(shared):
    lists, totals = read_nbest(shared / "moses/test.nbest.gz")
    best = [" ".join(lists.target.words(row)) for row in lists.best(totals)]
    assert best == [line.strip() for line in (shared / "moses/test.out").read_text("utf-8").splitlines()]
    assert len(lists.names) == 14
