"""The text in a piece of HTML. Only text changes: tags, comments and code come back byte for byte."""

import html
import re
from collections.abc import Iterator, Sequence
from html.parser import HTMLParser
from itertools import accumulate, count, groupby
from typing import Literal, NamedTuple

from mtframe import MtframeError

# Elements that stand inside a sentence. Any other one ends it.
_INLINE = frozenset(
    "a abbr b bdi bdo big cite code data del dfn em font i img ins kbd mark q s samp small span strike strong "  # noqa: SIM905
    "sub sup time tt u var wbr".split()
)
_UNTRANSLATED = frozenset({"code", "kbd", "math", "pre", "samp", "script", "style", "svg", "textarea", "var"})
_VOID = frozenset(
    {"area", "base", "br", "col", "embed", "hr", "img", "input", "link", "meta", "source", "wbr"}
)

Kind = Literal["text", "open", "close", "empty", "block"]


class Piece(NamedTuple):
    kind: Kind  # a whole element that is not translated is "empty" inside a sentence, and "block" outside
    raw: str
    text: str  # with entities resolved


class HtmlText:
    """`lines` are the runs of text between blocks. With `inline_tags`, short stand-ins take those tags' places."""

    def __init__(self, document: str, inline_tags: bool) -> None:
        pieces = _Parser().pieces(document)
        taken = set(re.findall(r"</?t(\d+)-", "".join(piece.text for piece in pieces)))
        self._name = f"t{next(number for number in count() if str(number) not in taken)}-"
        self._tags: list[str] = []
        self._around = [""]
        self.lines = []
        for flows, group in groupby(
            pieces, lambda each: each.kind == "text" or (inline_tags and each.kind != "block")
        ):
            run = list(group)
            if not flows or not any(piece.text.strip() for piece in run):
                self._around[-1] += "".join(piece.raw for piece in run)
                continue
            line = "".join(piece.text if piece.kind == "text" else self._stand_in(piece) for piece in run)
            self._around[-1] += line[: len(line) - len(line.lstrip())]
            self._around.append(line[len(line.rstrip()) :])
            self.lines.append(line)

    def with_lines(self, lines: Sequence[str]) -> str:
        stand_in = re.compile(rf"&lt;/?{self._name}(\d+)/?&gt;")
        written = (
            stand_in.sub(lambda match: self._tags[int(match[1])], html.escape(line, quote=False))
            for line in lines
        )
        return self._around[0] + "".join(map(str.__add__, written, self._around[1:]))

    def _stand_in(self, piece: Piece) -> str:
        self._tags.append(piece.raw)
        return f"<{'/' * (piece.kind == 'close')}{self._name}{len(self._tags) - 1}{'/' * (piece.kind == 'empty')}>"


class _Parser(HTMLParser):
    """Notes where each piece starts, so that it can be cut from the document as it was written."""

    def __init__(self) -> None:
        super().__init__()
        self._found: list[tuple[tuple[int, int], Kind, str]] = []
        self._skipped = ""
        self._depth = 0

    def pieces(self, document: str) -> list[Piece]:
        try:
            self.feed(document)
        except AssertionError as error:  # How html.parser refuses an unknown `<![`.
            raise MtframeError(f"the HTML cannot be read ({error})") from None
        # What is left is text, or a tag that never ends, on which `close` would take quadratic time.
        if re.match("<[A-Za-z/!?]", self.rawdata):
            self._note("block")
        elif self.rawdata:
            self._note("text", html.unescape(self.rawdata))
        return list(self._cut(document))

    def _cut(self, document: str) -> Iterator[Piece]:
        lines = list(accumulate((len(line) + 1 for line in document.split("\n")), initial=0))
        starts = [lines[line - 1] + column for (line, column), _, _ in self._found]
        for (_, kind, text), start, end in zip(self._found, starts, [*starts[1:], None], strict=False):
            yield Piece(kind, document[start:end], text)

    def _note(self, kind: Kind, text: str = "") -> None:
        if not self._depth:
            self._found.append((self.getpos(), kind, text))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        values = dict(attrs)
        refuses = values.get("translate") == "no" or "notranslate" in (values.get("class") or "").split()
        if tag in _VOID:
            self.handle_startendtag(tag, attrs)
        elif self._depth:
            self._depth += tag == self._skipped
        elif refuses or tag in _UNTRANSLATED:
            self.handle_startendtag(tag, attrs)
            self._skipped = tag
            self._depth = 1
        else:
            self._note("open" if tag in _INLINE else "block")

    def handle_startendtag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._note("empty" if tag in _INLINE else "block")

    def handle_endtag(self, tag: str) -> None:
        if self._depth:
            self._depth -= tag == self._skipped
        else:
            self._note("close" if tag in _INLINE else "block")

    def handle_data(self, data: str) -> None:
        self._note("text", data)

    def handle_comment(self, data: str) -> None:
        self._note("empty")

    def handle_decl(self, decl: str) -> None:
        self._note("block")

    def handle_pi(self, data: str) -> None:
        self._note("block")

    def unknown_decl(self, data: str) -> None:
        self._note("block")
