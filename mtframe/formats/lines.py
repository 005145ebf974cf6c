"""The one reader of users' text files: compression, encoding, line ends, whitespace and normal form."""

import bz2
import codecs
import gzip
import io
import lzma
import unicodedata
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, cast

from mtframe.contracts.errors import MtframeError

COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz")
_BLOCK = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
SAVE_AS_UTF8 = "Save it as UTF-8."


def normalize(line: str) -> str:
    """NFC, with single spaces between words. Whitespace is what `str.split` takes it for."""
    return " ".join(unicodedata.normalize("NFC", line.replace("\ufeff", "")).split())


def open_bytes(path: Path) -> IO[bytes]:
    """The file's bytes, decompressed if they are gzip, bzip2 or xz, whatever its name."""
    try:
        with path.open("rb") as file:
            magic = file.read(10) if path.is_file() else b""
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
            while block := stream.read(_BLOCK):
                yield block
        except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
            raise MtframeError(f"{path} is damaged or cut short ({error}). Copy it again.") from None


def read_lines(path: Path, encoding: str = "utf-8", remedy: str = SAVE_AS_UTF8) -> Iterator[str]:
    """The lines without their ends, not yet normalised. `remedy` ends the message about undecodable bytes."""
    return _split(_decode(read_blocks(path), str(path), encoding, remedy))


def stream_lines(stream: io.BufferedIOBase, name: str, encoding: str, remedy: str) -> Iterator[list[str]]:
    """The lines of a pipe or terminal, in the groups in which they arrive."""
    return _split_groups(_decode(iter(lambda: stream.read1(_BLOCK), b""), name, encoding, remedy))


def check_encoding(encoding: str) -> str:
    try:
        b"\0\0\0\0".decode(encoding, "ignore")
    except (LookupError, ValueError):
        raise MtframeError(f"'{encoding}' is not an encoding. Try utf-8, windows-1252 or latin-1.") from None
    return encoding


def _decode(blocks: Iterator[bytes], name: str, encoding: str, remedy: str) -> Iterator[str]:
    block = next(blocks, b"")
    while (
        0 < len(block) < 4
        and any(mark.startswith(block) for mark, _ in _MARKS)
        and (more := next(blocks, b""))
    ):
        block += more
    encoding = next((marked for mark, marked in _MARKS if block.startswith(mark)), encoding)
    decoder = codecs.getincrementaldecoder(check_encoding(encoding))()
    line = 1
    while True:
        state, fault = decoder.getstate(), ""
        try:
            text = decoder.decode(block, final=not block)
        except UnicodeError as error:
            text, fault = _before_fault(decoder, state, block), f"is not {encoding.removesuffix('-sig')} text"
            fault += (
                f" (byte {error.object[error.start]:#04x})" if isinstance(error, UnicodeDecodeError) else ""
            )
        if "\0" in text:
            text, fault = text[: text.index("\0")], "holds a NUL byte, as binary files and unmarked UTF-16 do"
        line += text.count("\n")
        yield text
        if fault:
            raise MtframeError(f"{name}, line {line} {fault}. {remedy}")
        if not block:
            return
        block = next(blocks, b"")


def _before_fault(decoder: codecs.IncrementalDecoder, state: tuple[bytes, int], block: bytes) -> str:
    decoder.setstate(state)
    pieces = []
    try:
        for position in range(len(block)):
            pieces.append(decoder.decode(block[position : position + 1]))
    except UnicodeError:
        pass
    return "".join(pieces)


def _split_groups(texts: Iterator[str]) -> Iterator[list[str]]:
    pending: list[str] = []
    seen_lf = False
    for text in texts:
        pending.append(text)
        if "\n" in text:
            *lines, rest = "".join(pending).split("\n")
            pending, seen_lf = [rest], True
            yield [line.removesuffix("\r") for line in lines]
    rest = "".join(pending)
    if rest:
        # Only a file with no LF at all has lines that end at CR.
        rest = rest.removesuffix("\r")
        yield [rest] if seen_lf else rest.split("\r")


def _split(texts: Iterator[str]) -> Iterator[str]:
    for lines in _split_groups(texts):
        yield from lines
