"""The one reader of users' text files: compression, encoding, line ends, whitespace and normal form."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import unicodedata
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple, cast

from mtframe.errors import MtframeError

COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz")
# In characters. Splitting a line into words takes some 25 times its size.
MAX_LINE = 1_000_000
_BLOCK = 1 << 20
# Text shrinks to a tenth or so, and a corpus that is repeated 50 times to a fiftieth of that.
MAX_EXPANSION = 500
_FREE_BYTES = 3_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
SAVE_AS_UTF8 = "Save it as UTF-8."
SET_ENCODING = 'Save it as UTF-8, or set `encoding` in [data], such as encoding = "windows-1252".'
_WESTERN = ("windows-1252", "iso8859-15")
# UTF-8's accented letters and typographic quotes, as they look when they are read as Windows-1252.
_TRAIL = bytes(range(0x80, 0xC0)).decode("cp1252", "ignore")
_GARBLED = re.compile(f"Ã(?:(?<=[a-z]Ã)[{_TRAIL}]|[{_TRAIL}][a-z])|â€[{_TRAIL}]")


class Piece(NamedTuple):
    """Some of a file's text."""

    text: str
    codec: str  # that decoded it


def normalize(line: str) -> str:
    """NFC, with single spaces between words. Whitespace is what `str.split` takes it for."""
    return " ".join(unicodedata.normalize("NFC", line.replace("\ufeff", "")).split())


def is_blank(line: str) -> bool:
    """Whether `normalize` would leave nothing of it. It is much faster to ask this."""
    return not line.replace("\ufeff", "").strip()


def open_bytes(path: Path) -> IO[bytes]:
    """The file's bytes, decompressed if they are gzip, bzip2 or xz, whatever its name."""
    try:
        magic = b""
        if path.is_file():  # A pipe can be opened only once.
            with path.open("rb") as file:
                magic = file.read(10)
        if magic.startswith(b"\x1f\x8b"):
            return cast(IO[bytes], gzip.open(path))
        if magic.startswith(b"BZh") and magic[4:] in (b"1AY&SY", b"\x17rE8P\x90"):
            return bz2.open(path)
        if magic.startswith(b"\xfd7zXZ\x00"):
            return lzma.open(path)
        return path.open("rb")
    except OSError as error:
        raise MtframeError(f"Cannot read {path}: {error.strerror or error}.") from None


def read_blocks(path: Path) -> Iterator[bytes]:
    with open_bytes(path) as stream:
        try:
            size = 0
            is_file = path.is_file()
            while block := stream.read(_BLOCK):
                size += len(block)
                if is_file:
                    check_expansion(path, size, os.lseek(stream.fileno(), 0, os.SEEK_CUR))
                yield block
        except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
            raise MtframeError(f"{path} is damaged or cut short ({error}). Copy it again.") from None


def read_lines(path: Path, encoding: str = "utf-8", remedy: str = SAVE_AS_UTF8) -> Iterator[str]:
    """The lines without their ends, not yet normalised. `remedy` ends the message about undecodable bytes."""
    groups = _split_groups(decode(read_blocks(path), str(path), encoding, remedy), str(path))
    return (line for lines in groups for line in lines)


def stream_lines(stream: io.BufferedIOBase, name: str, encoding: str, remedy: str) -> Iterator[list[str]]:
    """The lines of a pipe or terminal, in the groups in which they arrive."""
    return block_lines(stream_blocks(stream), name, encoding, remedy)


def stream_blocks(stream: io.BufferedIOBase) -> Iterator[bytes]:
    return iter(lambda: stream.read1(_BLOCK), b"")


def block_lines(blocks: Iterator[bytes], name: str, encoding: str, remedy: str) -> Iterator[list[str]]:
    """For each block, the lines that end in it."""
    return _split_groups(decode(blocks, name, encoding, remedy), name)


def unmarked(start: bytes) -> bytes:
    """The start of a file as UTF-8, if a byte-order mark says what it is."""
    codec = next((codec for mark, codec in _MARKS if start.startswith(mark)), None)
    return start.decode(codec, "ignore").encode() if codec else start


def check_encoding(encoding: str) -> str:
    try:
        b"\0\0\0\0".decode(encoding, "ignore")
    except (LookupError, ValueError):
        raise MtframeError(f"'{encoding}' is not an encoding. Try utf-8, windows-1252 or latin-1.") from None
    return encoding


def decode(blocks: Iterator[bytes], name: str, encoding: str, remedy: str) -> Iterator[Piece]:
    """A byte-order mark overrules `encoding`, and so does UTF-8: one key serves all of a corpus's files."""
    block = _first_block(blocks)
    encoding = _starting_encoding(block, check_encoding(encoding))
    decoder = codecs.getincrementaldecoder(encoding)()
    undecided = not encoding.startswith("utf")
    line = 1
    while True:
        if undecided and not block.isascii():
            undecided = False
            if _is_mostly_utf8(block):
                encoding = "utf-8"
                decoder = codecs.getincrementaldecoder("utf-8")()
                remedy = "The text around it is UTF-8: mend that line."
        text, fault = _decode_block(decoder, block, encoding)
        if encoding in _WESTERN and (garbled := _GARBLED.search(text)):
            text = text[: garbled.start()]
            fault = f"is UTF-8, while other lines are {encoding}"
            remedy = "Convert those to UTF-8."
        line += text.count("\n")
        yield Piece(text, encoding)
        if fault:
            raise MtframeError(f"{name}, line {line} {fault}. {remedy}")
        if not block:
            return
        block = next(blocks, b"")


def check_expansion(path: Path, unpacked: int, packed: int, limit: int = MAX_EXPANSION) -> None:
    if unpacked > _FREE_BYTES and unpacked > limit * packed:
        raise MtframeError(
            f"{path} unpacks to more than {limit} times its size, which is the limit. "
            "Check that it is the right file, and give it as plain text."
        )


def _first_block(blocks: Iterator[bytes]) -> bytes:
    """Enough of a pipe's bytes to hold a whole byte-order mark, if they start one."""
    block = next(blocks, b"")
    while 0 < len(block) < 4 and any(mark.startswith(block) for mark, _ in _MARKS):
        if not (more := next(blocks, b"")):
            break
        block += more
    return block


def _starting_encoding(block: bytes, encoding: str) -> str:
    for mark, marked in _MARKS:
        if block.startswith(mark):
            return marked
    codec = codecs.lookup(encoding).name
    if (
        codec.startswith(("utf-16", "utf-32"))
        and b"\0" not in block
        and (block.isascii() or _is_mostly_utf8(block))
    ):
        return "utf-8"
    # As in browsers: what is called Latin-1 has Windows's quotes and dashes, not control codes.
    return "windows-1252" if codec in ("iso8859-1", "cp1252") else codec


def _is_mostly_utf8(block: bytes) -> bool:
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(block)
    invalid = text.count("\ufffd") - block.count("\ufffd".encode())
    valid = len(text) - len(text.encode("ascii", "ignore")) - invalid
    return valid > 2 * invalid


def _decode_block(decoder: codecs.IncrementalDecoder, block: bytes, encoding: str) -> tuple[str, str]:
    """The text up to the first fault, and what is wrong there, if anything."""
    state = decoder.getstate()
    fault = ""
    try:
        text = decoder.decode(block, final=not block)
    except UnicodeError as error:
        text, fault = _before_fault(decoder, state, block), f"is not {encoding.removesuffix('-sig')} text"
        if isinstance(error, UnicodeDecodeError):
            fault += f" (byte {error.object[error.start]:#04x})"
    if "\0" in text:
        return text[: text.index("\0")], "holds a NUL byte, as binary files and unmarked UTF-16 do"
    return text, fault


def _before_fault(decoder: codecs.IncrementalDecoder, state: tuple[bytes, int], block: bytes) -> str:
    decoder.setstate(state)
    pieces = []
    try:
        for position in range(len(block)):
            pieces.append(decoder.decode(block[position : position + 1]))
    except UnicodeError:
        pass
    return "".join(pieces)


def _split_groups(pieces: Iterator[Piece], name: str) -> Iterator[list[str]]:
    """Lines end at CR only in a file that has no LF, or none within the length of a line."""
    rest = ""
    done = 0
    ends_at_cr = False
    for text, _ in pieces:
        rest += text
        ends_at_cr = ends_at_cr or (not done and len(rest) > MAX_LINE and "\n" not in rest)
        if "\n" not in text and len(rest) <= MAX_LINE:
            continue
        # A CR at the very end may be the first half of a CRLF.
        *lines, rest = re.split(r"\r?\n|\r(?!\Z)", rest) if ends_at_cr else rest.split("\n")
        if max(map(len, [*lines, rest])) > MAX_LINE:
            fitting = next(index for index, line in enumerate([*lines, rest]) if len(line) > MAX_LINE)
            yield [line.removesuffix("\r") for line in lines[:fitting]]
            raise MtframeError(
                f"{name}, line {done + fitting + 1} has more than {MAX_LINE:,} characters, which is the limit. "
                "Put each sentence on a line of its own."
            )
        done += len(lines)
        yield [line.removesuffix("\r") for line in lines]
    if rest:
        rest = rest.removesuffix("\r")
        yield rest.split("\r") if ends_at_cr or not done else [rest]
