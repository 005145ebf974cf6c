"""Writing translations into Markdown, so that they stay text and the codes stay codes."""

import re
from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any

from mtframe import MtframeError, TranslateSegments, UserFile
from mtframe.formats.documents import Edit, edited, read_document
from mtframe_plugins._html import HtmlText
from mtframe_plugins._inline import Passages, Piece, is_changed, translated_lines
from mtframe_plugins.files.markdown.blocks import Block, read_blocks
from mtframe_plugins.files.markdown.inlines import Inlines

_SPECIAL = re.compile(r"[\\`*_\[\]<&~!$]|(?<!\S):|\{(?=[{%#.:])")
# What would start a block of another kind.
_LINE_START = re.compile(
    r"\A\s*(?:\d{1,9}(?=[.)](?:\s|\Z))|(?=#{1,6}(?:\s|\Z)|[-+*](?:\s|\Z)|[-=*_ ]+\Z|[>|<\[]|~~~|```))"
)
_EMPHASIS = ("em", "strong", "s")


def translated(file: UserFile, translate: TranslateSegments) -> bytes:
    document = read_document(file.path, file.encoding)
    references: dict[str, Any] = {}
    blocks = list(read_blocks(document.text, references))
    inlines = Inlines(references)
    texts = [
        _html(block, file) if block.kind == "html" else Passages(inlines.pieces(block)) for block in blocks
    ]
    translations = iter(translated_lines(translate, (line for text in texts for line in text.lines)))
    edits = []
    for block, text in zip(blocks, texts, strict=True):
        lines = list(islice(translations, len(text.lines)))
        if not any(map(is_changed, text.lines, lines)):
            continue
        if isinstance(text, HtmlText):
            edits.append(Edit(block.start, block.end, text.with_lines(lines)))
        else:
            edits.append(
                Edit(block.start, block.end, _written(list(text.placed(lines)), block.kind, inlines))
            )
    return document.encoded(edited(document.text, edits))


def _html(block: Block, file: UserFile) -> HtmlText:
    try:
        return HtmlText(block.text)
    except MtframeError as error:
        raise MtframeError(f"{file.path}, in the block that starts '{block.text[:40]}', {error}") from None


def _written(pieces: list[Piece], kind: str, inlines: Inlines) -> str:
    """The plainest spelling that reads back as these pieces. Where stars would not count as emphasis, tags do."""
    pieces = _hugging(pieces)
    for escape in (str, _escaped):
        text = _spelled(pieces, kind, escape)
        if _outline(inlines.pieces(_as_block(text))) == _outline(pieces):
            return text
    return _spelled(list(map(_as_tag, pieces)), kind, _escaped)


def _spelled(pieces: Sequence[Piece], kind: str, escape: Callable[[str], str]) -> str:
    parts = []
    starts_line = kind == "paragraph"
    for piece in pieces:
        text = piece.raw or escape(piece.text)
        if not piece.raw:
            if kind == "cell":
                text = text.replace("|", r"\|")
            elif kind == "heading":
                text = re.sub(r"(?<!\S)(?=#+\s*\Z)", r"\\", text)
            elif starts_line:
                text = _LINE_START.sub(lambda found: found[0] + "\\", text.lstrip())
        if text:
            starts_line = piece.name in ("softbreak", "hardbreak")
        parts.append(text)
    return "".join(parts)


def _hugging(pieces: list[Piece]) -> list[Piece]:
    """With the spaces inside `* new *` moved outside, where they do not undo the emphasis."""
    for position in range(1, len(pieces) - 1):
        before, code, after = pieces[position - 1 : position + 2]
        if code.name not in _EMPHASIS or before.raw or after.raw:
            continue
        if code.role == "open" and after.text.startswith(" "):
            pieces[position - 1] = before._replace(text=before.text.rstrip(" ") + " ")
            pieces[position + 1] = after._replace(text=after.text.lstrip(" "))
        elif code.role == "close" and before.text.endswith(" "):
            pieces[position - 1] = before._replace(text=before.text.rstrip(" "))
            pieces[position + 1] = after._replace(text=" " + after.text.lstrip(" "))
    return pieces


def _escaped(text: str) -> str:
    return _SPECIAL.sub(r"\\\g<0>", text)


def _as_tag(piece: Piece) -> Piece:
    if piece.name not in _EMPHASIS:
        return piece
    return piece._replace(raw=f"<{piece.name}>" if piece.role == "open" else f"</{piece.name}>")


def _as_block(text: str) -> Block:
    """Of a text that may still hold the marks of quotes at the start of its lines."""
    lines = re.finditer(r"(?:\A|(?:\r\n?|\n)[> \t]*+)([^\r\n]*+)", text)
    return Block("paragraph", text, [line.span(1) for line in lines])


def _outline(pieces: Sequence[Piece]) -> str:
    """What a reader would see, with a mark for each code."""
    marks = (each.text if each.role == "text" else f"\0{each.role}{each.name}\0" for each in pieces)
    return "".join("".join(marks).split())
