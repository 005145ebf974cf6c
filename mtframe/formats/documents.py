"""For file formats: a document's whole text, which can be written back byte for byte, and its strings' edges."""

import codecs
import logging
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from mtframe.errors import MtframeError
from mtframe.formats.lines import check_encoding, check_expansion, decode, read_blocks
from mtframe.values.translation import Translation

log = logging.getLogger(__name__)

# A document is held in memory, with all its strings.
MAX_DOCUMENT_BYTES = 64_000_000
MAX_DOCUMENT_EXPANSION = 100
NAME_ENCODING = "Name its encoding with --encoding."
STATED_ENCODING = "Save it as UTF-8, or correct the encoding that it states."
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}


class Document(NamedTuple):
    path: Path
    text: str  # with its own line ends
    codec: str
    mark: bytes  # the byte-order mark, if it has one

    @property
    def newline(self) -> str:
        found = re.search(r"\r?\n", self.text) or re.search(r"\r", self.text)
        return found[0] if found else "\n"

    def can_hold(self, text: str) -> bool:
        try:
            text.encode(self.codec)
        except UnicodeError:
            return False
        return True

    def encoded(self, text: str, errors: str = "strict") -> bytes:
        """In the document's encoding, or in UTF-8 if that lacks a character and `errors` has no way out."""
        if errors == "strict" and not self.can_hold(text):
            log.warning("%s: its encoding cannot hold the translation, which is written as UTF-8.", self.path)
            return text.encode()
        return self.mark + text.encode(self.codec, errors)


class Edit(NamedTuple):
    start: int
    end: int
    text: str


def edited(text: str, edits: Iterable[Edit]) -> str:
    """Edits do not overlap. Those at one place keep their order."""
    pieces = []
    done = 0
    for edit in sorted(edits, key=lambda each: (each.start, each.end)):
        pieces += [text[done : edit.start], edit.text]
        done = edit.end
    return "".join([*pieces, text[done:]])


def read_document(path: Path, encoding: str, declaration: bytes = b"") -> Document:
    """`declaration` is a pattern whose group is the encoding that a file states for itself."""
    stated = stated_encoding(path, declaration)
    remedy = STATED_ENCODING if stated else NAME_ENCODING
    pieces = list(decode(_limited_blocks(path), str(path), stated or encoding, remedy))
    text = "".join(piece.text for piece in pieces)
    start = next(read_blocks(path), b"")
    if mark := next(filter(start.startswith, _MARKS), b""):
        return Document(path, text, _MARKS[mark], mark)
    document = Document(path, text, pieces[-1].codec, b"")
    # Latin-1 is read as Windows-1252, but those who read the result may take it at its word.
    strict = document._replace(codec=stated)
    return strict if stated and document.codec == "windows-1252" and strict.can_hold(text) else document


def stated_encoding(path: Path, declaration: bytes) -> str:
    """None for UTF-8 and UTF-16: they are recognised anyway, and many files that say so are not."""
    found = declaration and re.search(declaration, next(read_blocks(path), b""))
    stated = found[1].decode().lower() if found else ""
    if not stated or stated.startswith(("utf", "ucs")) or stated in ("charset", "ascii", "us-ascii"):
        return ""
    try:
        return check_encoding(stated)
    except MtframeError as error:
        raise MtframeError(f"{path} states a wrong encoding: {error}") from None


def check_size(name: str | Path, size: int) -> None:
    if size > MAX_DOCUMENT_BYTES:
        raise MtframeError(
            f"{name} has more than {MAX_DOCUMENT_BYTES:,} bytes, the limit for a document. Split it."
        )


def _limited_blocks(path: Path) -> Iterator[bytes]:
    size = 0
    for block in read_blocks(path):
        size += len(block)
        check_expansion(path, size, path.stat().st_size, MAX_DOCUMENT_EXPANSION)
        check_size(path, size)
        yield block


def is_exact(translation: Translation) -> bool:
    return translation.notes.get("origin") == "exact"


def needs_review(translation: Translation) -> bool:
    """All but a translator's own text for this very string and context."""
    return not is_exact(translation) or bool(translation.notes.get("review"))


def with_edges(text: str, source: str) -> str:
    """With the whitespace that stands around the source."""
    if not source.strip():
        return source
    return source[: len(source) - len(source.lstrip())] + text.strip() + source[len(source.rstrip()) :]
