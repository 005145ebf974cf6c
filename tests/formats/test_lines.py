import bz2
import gzip
import io
import lzma
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mtframe import MtframeError
from mtframe.formats.lines import normalize, read_lines, stream_lines

TEXT = "Grüße\n\n„Tür“ … zu\n"


@pytest.fixture
def read(tmp_path):
    def read(content, encoding="utf-8"):
        (tmp_path / "text").write_bytes(content)
        return list(read_lines(tmp_path / "text", encoding))

    return read


class Trickle(io.BytesIO):
    def read1(self, size):
        return self.read(1)


@pytest.mark.parametrize("compress", [bytes, gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize("written", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("stated", ["utf-8", "latin-1", "gbk", "utf-16-le"])
def test_unicode_is_recognised_whatever_is_stated(read, compress, written, stated):
    assert read(compress(TEXT.encode(written)), stated) == TEXT.splitlines()


@pytest.mark.parametrize(
    ("text", "written", "stated"),
    [
        (TEXT, "cp1252", "windows-1252"),
        (TEXT, "cp1252", "latin-1"),
        ("“IRMÃ” não\n", "cp1252", "latin-1"),
        ("Гёте писал стихи\n", "cp1251", "cp1251"),
        ("今天天气很好，我们去公园。\n", "gbk", "gbk"),
        ("今日はいい天気です。\n", "shift_jis", "shift_jis"),
        (TEXT, "utf-16-le", "utf-16-le"),
    ],
)
def test_stated_encodings(read, text, written, stated):
    assert read(text.encode(written), stated) == text.splitlines()


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("", []),
        ("a\r\nb", ["a", "b"]),
        ("a\rb\r", ["a", "b"]),
        ("a\rb\nc\u2028d\x85e\ff\n", ["a\rb", "c\u2028d\x85e\ff"]),
        ("\n\n", ["", ""]),
    ],
)
def test_line_ends(read, content, expected):
    assert read(content.encode()) == expected


@pytest.mark.parametrize(
    ("content", "encoding", "message"),
    [
        (b"a\nT\xfcr\n", "utf-8", "line 2 is not utf-8 text (byte 0xfc)"),
        (b"a\n" * 600_000 + b"\xff", "utf-8", "line 600001 is not"),
        (b"a\n\xc3", "utf-8", "line 2 is not"),
        ("a\n".encode("utf-16-le"), "utf-8", "line 1 holds a NUL"),
        (TEXT.encode() + b"T\xfcr\n", "latin-1", "line 4 is not utf-8 text (byte 0xfc). The text around it"),
        (TEXT.encode("cp1252") + "für\n".encode(), "latin-1", "line 4 is UTF-8, while"),
        (gzip.compress(TEXT.encode())[:-9], "utf-8", "cut short"),
        (b"a", "klingon", "'klingon' is not an encoding"),
        (b"a", "hex", "'hex' is not an encoding"),
    ],
    ids=range(9),
)
def test_faults_are_named(read, content, encoding, message):
    with pytest.raises(MtframeError, match=re.escape(message)):
        read(content, encoding)


@given(st.lists(st.text("aü中😀 \u2028")), st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]))
def test_a_pipe_may_deliver_one_byte_at_a_time(lines, encoding):
    stream = Trickle("".join(line + "\r\n" for line in lines).encode(encoding))
    assert [line for group in stream_lines(stream, "input", "utf-8", "") for line in group] == lines


def test_normalize():
    assert normalize("\ufeff Tu\u0308r\t\u00a0 zu\r") == "Tür zu"
