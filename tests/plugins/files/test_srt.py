import pytest
from hypothesis import given
from hypothesis import strategies as st

from mtframe import MtframeError

TIMES = "00:00:01,000 --> 00:00:02,500"


def cues(*texts):
    return "\n".join(f"{number}\n{TIMES}\n{text}\n" for number, text in enumerate(texts, 1))


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_cue_is_one_sentence_and_speakers_are_apart(fill, newline):
    source = cues("{\\an8}<i>We came a long\nway</i>", "- Who?\n- Me.", "1984").replace("\n", newline)
    expected = cues("{\\an8}<i>WE CAME\nA LONG WAY</i>", "- WHO?\n- ME.", "1984").replace("\n", newline)
    assert fill("a.srt", source, str.upper) == expected
    assert [segment.text for segment in fill.asked] == ["We came a long way", "Who?", "Me."]


def test_a_wide_line_is_broken_and_no_line_is_blank(fill):
    assert fill("a.srt", cues("a"), lambda _: "word " * 10) == cues(
        "word word word word word\nword word word word word"
    )
    assert fill("a.srt", cues("a\nb\nc"), lambda _: "x\n\ny") == cues("x\ny")


def test_cues_without_a_blank_line_between_them(fill):
    assert fill("a.srt", f"1\n{TIMES}\na\n2\n{TIMES}\nb", str.upper) == f"1\n{TIMES}\nA\n2\n{TIMES}\nB"


def test_a_file_without_times_is_refused(fill):
    with pytest.raises(MtframeError, match="not SRT"):
        fill("a.srt", "Hello\n", str)


@given(
    st.lists(
        st.lists(st.sampled_from(["word", "7", " ", "\n", "\r\n", "- ", "<i>", "</i>", "{\\an8}"])),
        min_size=1,
    )
)
def test_identity_keeps_the_document_and_no_translation_touches_the_times(fill, parts):
    text = cues(*map("".join, parts))
    assert fill("a.srt", text, str) == text
    result = fill("a.srt", text, lambda line: "new words")
    assert all(f"{number}\n{TIMES}\n" in result for number in range(1, len(parts) + 1))
    assert "".join(result.split()).count("i>") == text.count("i>")
