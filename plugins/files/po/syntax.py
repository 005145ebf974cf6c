"""The syntax of PO. Each string keeps the numbers of its lines, so that it alone can be written anew."""

import re
from collections.abc import Iterable, Iterator
from typing import NoReturn

import attrs

from mtframe.formats.lines import MAX_LINE
from mtframe_plugins._bilingual.request import Request

CHARSET = rb'"Content-Type:[^"\n]*charset=([\w-]+)'
_STRING = r'"((?:[^"\\]|\\.)*+)"'
_TOKEN = re.compile(
    rf"\s*+(?:{_STRING}|(msgctxt|msgid_plural|msgid|msgstr\s*\[\s*\d{{1,3}}\s*\]|msgstr|domain)|#.*)"
)
_ESCAPE = re.compile(r"((?:\\[0-7]{1,3}|\\x[0-9A-Fa-f]{1,2})+)|\\(.)")
_ESCAPED = dict(zip('ntrabfv"\\', '\n\t\r\a\b\f\v"\\', strict=True))
_ESCAPES = str.maketrans({character: f"\\{letter}" for letter, character in _ESCAPED.items()})
_WIDTH = 79


@attrs.define
class String:
    """A keyword and its text, on the lines from `first` to `last`. They count from 0."""

    keyword: str
    first: int
    last: int
    column: int  # where the keyword stands
    end: int = 0  # the column after the last quote
    pieces: list[str] = attrs.Factory(list)

    @property
    def text(self) -> str:
        return "".join(self.pieces)


@attrs.define
class Message:
    flags: list[str] = attrs.Factory(list)
    flags_line: int | None = None
    previous_line: int | None = None  # of the first `#|`, before which flags go
    originals: dict[str, String] = attrs.Factory(dict)  # msgctxt, msgid and msgid_plural
    forms: list[String] = attrs.Factory(list)

    @property
    def context(self) -> str:
        return self.originals["msgctxt"].text if "msgctxt" in self.originals else ""

    @property
    def singular(self) -> str:
        return self.originals["msgid"].text

    @property
    def plural(self) -> str | None:
        return self.originals["msgid_plural"].text if "msgid_plural" in self.originals else None

    @property
    def line(self) -> int:
        return self.originals["msgid"].first + 1

    @property
    def is_header(self) -> bool:
        return not self.singular and "msgctxt" not in self.originals


def header_fields(header: Message | None) -> dict[str, str]:
    """By their names in lower case."""
    fields = (line.partition(":") for line in (header.forms[0].text if header else "").split("\n"))
    return {name.strip().lower(): value.strip() for name, _, value in fields}


def quoted(text: str) -> str:
    return f'"{text.translate(_ESCAPES)}"'


def written(keyword: str, text: str) -> list[str]:
    """The lines of a string, broken as gettext's tools break them: after a line break, or else a space."""
    paragraphs = [each.translate(_ESCAPES) for each in re.findall(r"[^\n]*\n|[^\n]+", text)] or [""]
    if len(paragraphs) == 1 and len(f'{keyword} "{paragraphs[0]}"') <= _WIDTH:
        return [f'{keyword} "{paragraphs[0]}"']
    rows = []
    for paragraph in paragraphs:
        rows.append("")
        for word in re.findall(r"[^ ]+ *| +", paragraph):
            if rows[-1] and len(f'"{rows[-1]}{word}"') > _WIDTH:
                rows.append("")
            rows[-1] += word
    return [f'{keyword} ""', *(f'"{row}"' for row in rows)]


def read_messages(request: Request, lines: Iterable[str]) -> Iterator[Message]:
    """Obsolete ones are comments."""
    reader = _Reader(request)
    for line in lines:
        reader.read(line)
        yield from reader.finished
        reader.finished.clear()
    reader.finish()
    yield from reader.finished


class _Reader:
    def __init__(self, request: Request) -> None:
        self.finished: list[Message] = []
        self._request = request
        self._message = Message()
        self._string: String | None = None
        self._number = -1
        self._size = 0

    def read(self, line: str) -> None:
        self._number += 1
        line = line.rstrip()
        if line.lstrip().startswith("#"):
            self._comment(line.lstrip())
            return
        position = 0
        while position < len(line):
            token = _TOKEN.match(line, position)
            if token is None:
                if line[position:].lstrip().startswith('"'):
                    self._refuse("this is not PO: a string in double quotes must end the line.")
                self._invalid()
            position = token.end()
            if token[1] is not None:
                self._piece(token[1], position)
            elif token[2]:
                self._keyword("".join(token[2].split()), token.start(2))

    def finish(self) -> None:
        if self._string and not self._string.pieces:
            self._invalid()
        if self._message.forms:
            self.finished.append(self._message)
        elif self._message.originals:
            self._refuse("this is not valid PO: the entry has no msgstr.")
        self._message = Message()
        self._string = None
        self._size = 0

    def _comment(self, line: str) -> None:
        if self._message.forms or line.startswith("#~"):
            self.finish()
        if line.startswith("#,"):
            self._count(len(line))
            self._message.flags += line[2:].replace(",", " ").split()
            self._message.flags_line = self._number
        elif line.startswith("#|") and self._message.previous_line is None:
            self._message.previous_line = self._number

    def _keyword(self, keyword: str, column: int) -> None:
        if self._message.forms and not keyword.startswith("msgstr"):
            self.finish()
        if keyword not in self._expected() or (self._string and not self._string.pieces):
            self._invalid()
        self._string = String(keyword, self._number, self._number, column)
        if keyword.startswith("msgstr"):
            self._message.forms.append(self._string)
        elif keyword != "domain":
            self._message.originals[keyword] = self._string

    def _expected(self) -> tuple[str, ...]:
        originals = self._message.originals
        if "msgid_plural" in originals:
            return (f"msgstr[{len(self._message.forms)}]",)
        if "msgid" in originals:
            return () if self._message.forms else ("msgid_plural", "msgstr")
        return ("msgid",) if originals else ("msgctxt", "msgid", "domain")

    def _piece(self, escaped: str, end: int) -> None:
        if self._string is None:
            self._invalid()
        self._count(len(escaped) + 2)
        self._string.pieces.append(_ESCAPE.sub(_unescaped, escaped))
        self._string.last = self._number
        self._string.end = end

    def _count(self, size: int) -> None:
        self._size += size
        if self._size > MAX_LINE:
            self._refuse(f"an entry has more than {MAX_LINE:,} characters, which is the limit. Shorten it.")

    def _invalid(self) -> NoReturn:
        self._refuse("this is not valid PO. `msgfmt -c` says more.")

    def _refuse(self, why: str) -> NoReturn:
        raise self._request.fault(self._number + 1, why)


def _unescaped(escape: re.Match[str]) -> str:
    if not escape[1]:
        return _ESCAPED.get(escape[2], escape[0])
    numbers = escape[1].split("\\")[1:]
    content = bytes(int(each[1:], 16) if each[0] == "x" else int(each, 8) & 0xFF for each in numbers)
    try:
        return content.decode()
    except UnicodeError:
        return content.decode("latin-1")
