"""Where the text of paragraphs, headings, cells and HTML blocks stands in a document."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

from markdown_it import MarkdownIt

Span = tuple[int, int]

_FRONT_MATTER = re.compile(
    r"\A(---|\+\+\+)[ \t]*\r?\n(?=[\w#\"'\[])(?:[^\n]*+\n)*?(?:\1|\.\.\.)[ \t]*(?:\r?\n|\Z)"
)
_LINE = re.compile(r"([^\r\n]*+)(?:\r\n?|\n|\Z)")


class Block:
    """`text` is its lines without the marks of the lists and quotes around it."""

    def __init__(self, kind: str, document: str, spans: Sequence[Span]) -> None:
        self.kind = kind  # "paragraph", "heading", "cell" or "html"
        self.start = spans[0][0]
        self.end = spans[-1][1]
        self.text = "\n".join(document[start:end] for start, end in spans)
        self._document = document
        self._spans = spans
        self._offsets = list(accumulate((end - start + 1 for start, end in spans), initial=0))

    def raw(self, start: int, end: int) -> str:
        """A part of `text` as the document has it."""
        return self._document[self._place(start) : self._place(end)]

    def _place(self, offset: int) -> int:
        line = min(bisect_right(self._offsets, offset), len(self._spans)) - 1
        return self._spans[line][0] + offset - self._offsets[line]


def read_blocks(document: str, references: dict[str, Any]) -> Iterator[Block]:
    """`references` gets the links that the document defines."""
    front = _FRONT_MATTER.match(document)
    start = front.end() if front else 0
    lines = [line.span(1) for line in _LINE.finditer(document, start)]
    parser = MarkdownIt("commonmark", {"maxNesting": 100}).enable("table").disable("inline")
    tokens = parser.parse(document[start:], references)
    cursor = 0
    for position, token in enumerate(tokens):
        if token.map is None:
            continue
        own = lines[slice(*token.map)]
        parent = tokens[position - 1]
        if token.type == "html_block" and token.level == 0:
            yield Block("html", document, [(own[0][0], own[-1][1])])
        elif token.type != "inline" or not token.content:
            continue
        elif parent.type in ("th_open", "td_open"):
            # The parser has taken the backslashes from the bars in a cell.
            cell = token.content.replace("|", r"\|")
            found = document.find(cell, max(cursor, own[0][0]), own[0][1])
            if found >= 0:
                cursor = found + len(cell)
                yield Block("cell", document, [(found, cursor)])
        elif parent.markup.startswith("#"):
            found = document.index(
                token.content, document.index(parent.markup, own[0][0]) + len(parent.markup)
            )
            yield Block("heading", document, [(found, found + len(token.content))])
        elif spans := _line_ends(document, own, token.content):
            yield Block("paragraph", document, spans)


def _line_ends(document: str, lines: Sequence[Span], content: str) -> list[Span]:
    """Each line of a paragraph's content ends a line of the document. The last has lost its trailing spaces."""
    # The parser also strips lines that hold nothing but no-break spaces.
    texts = [text.strip() for text in content.split("\n")]
    spans: list[Span] = []
    for start, end in lines:
        line = document[start:end].rstrip()
        if len(spans) < len(texts) and line.endswith(text := texts[len(spans)]):
            is_last = len(spans) == len(texts) - 1
            spans.append((start + len(line) - len(text), start + len(line) if is_last else end))
    return spans if len(spans) == len(texts) else []
