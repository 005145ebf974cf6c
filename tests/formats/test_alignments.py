import gzip

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mtframe import MtframeError, Ragged
from mtframe.formats.alignments import format_links, read_gold_links, read_links, score_links

positions = st.integers(0, 5) | st.integers(0, 32767)


@pytest.fixture
def write(tmp_path):
    def write(content):
        (tmp_path / "links").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "links"

    return write


@given(st.lists(st.lists(st.tuples(positions, positions))))
def test_links_are_read_sorted_and_distinct(write, rows):
    def spell(row):
        return " ".join(f"{i}-{j}" for i, j in row)

    links = read_links(write("".join(spell(row) + "\n" for row in rows)))
    expected = [sorted(set(row)) for row in rows]
    assert links.values.tolist() == [list(link) for row in expected for link in row]
    assert list(format_links(links)) == list(map(spell, expected))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_encodings_line_ends_and_spaces(write, encoding):
    path = write(gzip.compress(" 1-2\t0-0 \r\n\r\n3-3\u00a0 4-4".encode(encoding)))
    assert list(format_links(read_links(path))) == ["0-0 1-2", "", "3-3 4-4"]


@pytest.mark.parametrize(
    "word", ["1", "1-", "-1-2", "1-2-3", "1?2", "a-b", "١-٢", "0-32768", "9" * 30 + "-1"]
)
@pytest.mark.parametrize("before", [1, 10_001])
def test_a_fault_is_named_by_file_and_line(write, word, before):
    with pytest.raises(MtframeError, match=f"links, line {before + 1}: "):
        read_links(write("0-0\n" * before + f"0-0 {word}\n1-1\n"))


@settings(max_examples=300)
@given(
    st.binary()
    | st.text()
    | st.lists(st.sampled_from([*"019-?p \n\r", "0-1 ", "2?3 ", "99999"])).map("".join)
)
def test_any_file_gives_links_or_our_error(write, content):
    for read in read_links, lambda path: read_gold_links(path).sure:
        try:
            links = read(write(content))
        except MtframeError as error:
            assert "links" in str(error)
        else:
            assert links.values.shape == (links.bounds[-1], 2) and (links.values >= 0).all()


def test_error_rate_of_a_worked_example(write):
    gold = read_gold_links(write("0-0 1-1 1?2\n0-1 2p2 3-3\n \n"))
    assert gold.sure.rows == gold.possible.rows == 2
    links = Ragged.from_links([[(0, 0), (0, 1), (1, 2)], [(0, 1), (2, 2)]])
    # Of 5 links, 2 are among the 4 sure ones and 4 are possible.
    assert score_links(links, gold) == pytest.approx((4 / 5, 2 / 4, 1 - 6 / 9))
