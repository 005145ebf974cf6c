"""HTML cut into text, inline codes and breaks, each as it was written."""

import html
import re
from collections import Counter
from collections.abc import Iterator
from html.parser import HTMLParser
from itertools import accumulate
from typing import NamedTuple

from mtframe import MtframeError
from mtframe_plugins._html import elements
from mtframe_plugins._inline import Piece, Role, own_placeholder, single_line, text_pieces

_ATTRIBUTE = re.compile(r"""(?<=[\s"'/])([^\s"'=/>]++)\s*+=\s*+("[^"]*+"|'[^']*+'|[^\s>]++)""")
# Code that a server runs, in a template.
_DIRECTIVE = re.compile(r"(<%(?:(?!<%).)*?%>|\{%(?:(?!\{%).)*?%\}|\{#\s(?:(?!\{#).)*?#\})", re.DOTALL)


class Attribute(NamedTuple):
    piece: int  # its tag's position among the pieces
    start: int  # of its value with the quotes, in that piece
    end: int
    quote: str
    text: str


class _Event(NamedTuple):
    position: tuple[int, int]  # line and column
    role: Role
    name: str = ""
    is_kept: bool = False  # inside an element that is not translated
    readable: frozenset[str] = frozenset()  # its attributes to translate


def read_pieces(document: str) -> tuple[list[Piece], list[Attribute]]:
    """An element that is not translated is one piece: a code inside a sentence, and a break outside."""
    events = _merged(_Parser().events(document))
    lines = list(accumulate((len(line) + 1 for line in document.split("\n")), initial=0))
    starts = [lines[event.position[0] - 1] + event.position[1] for event in events]
    pieces: list[Piece] = []
    attributes: list[Attribute] = []
    for event, start, end in zip(events, starts, [*starts[1:], len(document)], strict=True):
        raw = document[start:end]
        if event.role == "text":
            pieces += _text_and_directives(raw)
        else:
            attributes += _attributes(raw, event.readable, len(pieces))
            pieces.append(Piece(event.role, "" if event.is_kept else own_placeholder(raw), raw, event.name))
    return pieces, attributes


def _merged(events: list[_Event]) -> list[_Event]:
    merged = events[:1]
    for event in events[1:]:
        last = merged[-1]
        if event.is_kept and last.is_kept and not event.readable and not last.readable:
            merged[-1] = (
                event._replace(position=last.position, role="break") if event.role == "break" else last
            )
        elif not event.role == last.role == "text":
            merged.append(event)
    return merged


def _text_and_directives(raw: str) -> Iterator[Piece]:
    for position, part in enumerate(_DIRECTIVE.split(raw)):
        yield from [Piece("empty", "", part)] if position % 2 else text_pieces(part, _unescaped)


def _attributes(tag: str, names: frozenset[str], position: int) -> Iterator[Attribute]:
    for found in _ATTRIBUTE.finditer(tag) if names else ():
        value = found[2]
        if found[1].lower() in names and "<?" not in value and not _DIRECTIVE.search(value):
            is_quoted = value[0] in "\"'"
            text = single_line(_unescaped(value[1:-1] if is_quoted else value))
            yield Attribute(position, *found.span(2), value[0] if is_quoted else '"', text)


def _unescaped(text: str) -> str:
    try:
        return html.unescape(text)
    except ValueError:  # a reference of thousands of digits
        return text


class _Parser(HTMLParser):
    """Notes where each piece starts, so that it can be cut from the document."""

    def __init__(self) -> None:
        super().__init__()
        self._events = [_Event((1, 0), "break")]
        self._open: list[tuple[str, bool]] = []  # each open element, and whether its text is translated
        self._counts: Counter[str] = Counter()

    def events(self, document: str) -> list[_Event]:
        try:
            self.feed(document)
        except (AssertionError, ValueError) as error:  # How html.parser refuses an unknown `<![`.
            raise MtframeError(f"line {self.getpos()[0]}: the HTML cannot be read ({error}).") from None
        # What is left is text, or a tag that never ends, on which `close` would take quadratic time.
        if re.match("<[A-Za-z/!?]", self.rawdata):
            self._note("break")
        elif self.rawdata:
            self._note("text")
        return self._events

    @property
    def _translates(self) -> bool:
        return not self._open or self._open[-1][1]

    def _note(self, role: Role, name: str = "", readable: frozenset[str] = frozenset()) -> None:
        if self._translates:
            self._events.append(_Event(self.getpos(), role, name, False, readable))
        else:
            self._events.append(
                _Event(self.getpos(), role if role == "break" else "empty", "", True, readable)
            )

    def _pop(self) -> str:
        name, _ = self._open.pop()
        self._counts[name] -= 1
        return name

    def _start(self, tag: str, attrs: list[tuple[str, str | None]], is_empty: bool) -> None:
        while self._open and elements.is_ended_by(self._open[-1][0], tag):
            self._pop()
        attributes = {name: value or "" for name, value in attrs}
        is_wanted = elements.wants_translation(attributes, self._translates)
        readable = elements.readable_attributes(tag, attributes) if is_wanted else frozenset()
        if not is_empty:
            self._open.append((tag, is_wanted and tag not in elements.UNTRANSLATED))
            self._counts[tag] += 1
        role: Role = "empty" if is_empty else "open"
        self._note(role if self._is_inline(tag) else "break", tag, readable.intersection(attributes))

    def _is_inline(self, tag: str) -> bool:
        return tag in elements.INLINE or bool(self._counts["svg"] or self._counts["math"])

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._start(tag, attrs, tag in elements.VOID)

    def handle_startendtag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._start(tag, attrs, True)

    def handle_endtag(self, tag: str) -> None:
        self._note("close" if self._is_inline(tag) else "break", tag)
        while self._counts[tag] and self._pop() != tag:
            pass

    def handle_data(self, data: str) -> None:
        self._note("text")

    def handle_comment(self, data: str) -> None:
        self._note("empty")

    def handle_decl(self, decl: str) -> None:
        self._note("break")

    def handle_pi(self, data: str) -> None:
        self._note("break")

    def unknown_decl(self, data: str) -> None:
        self._note("break")
