"""The text in HTML. Only text changes: tags, comments and code come back byte for byte."""

import html
from collections import defaultdict
from collections.abc import Sequence

from mtframe.formats.documents import Edit, edited
from mtframe_plugins._html.pieces import read_pieces
from mtframe_plugins._inline import Passages, has_words, is_changed, single_line


class HtmlText:
    """A page or a part of one. `lines` are its runs of text between blocks, then the attributes that people read.

    With `inline_tags`, a line holds the tags inside its sentence. Without, every tag ends a line.
    """

    def __init__(self, document: str, inline_tags: bool = True) -> None:
        self._pieces, attributes = read_pieces(document)
        if not inline_tags:
            self._pieces = [
                each if each.role == "text" else each._replace(role="break") for each in self._pieces
            ]
        self._attributes = [each for each in attributes if has_words(each.text)]
        self.lines = [*Passages(self._pieces).lines, *(each.text for each in self._attributes)]

    def with_lines(self, lines: Sequence[str | None]) -> str:
        """With a translation for each of `lines`. None leaves one as it is."""
        running = len(lines) - len(self._attributes)
        edits = defaultdict(list)
        for attribute, line in zip(self._attributes, lines[running:], strict=True):
            if is_changed(attribute.text, line):
                value = _quoted(single_line(line or ""), attribute.quote)
                edits[attribute.piece].append(Edit(attribute.start, attribute.end, value))
        pieces = list(self._pieces)
        for position, changes in edits.items():
            pieces[position] = pieces[position]._replace(raw=edited(pieces[position].raw, changes))
        return Passages(pieces).written(lines[:running], _escaped)


def _escaped(text: str) -> str:
    return html.escape(text, quote=False).replace("\xa0", "&#160;")


def _quoted(text: str, quote: str) -> str:
    return quote + _escaped(text).replace(quote, html.escape(quote)) + quote
