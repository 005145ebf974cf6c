"""Text with inline codes, as XLIFF, HTML, Markdown and subtitles have it.

The model sees each code as a placeholder. Whatever it makes of them, each code is written once and pairs nest.
"""

import re
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from typing import Literal, NamedTuple

from mtframe import Segment, TranslateSegments
from mtframe.formats.documents import with_edges
from mtframe.formats.lines import normalize
from mtframe.kit.markup import split_markup

# A "break" is whatever stands between two passages.
Role = Literal["text", "open", "close", "empty", "break"]

_STAND_INS = {"open": "<g{}>", "close": "</g{}>", "empty": "<x{}/>"}
_STAND_IN = r"</?g\d+>|<x\d+/>"


class Piece(NamedTuple):
    role: Role
    text: str  # as the model sees it
    raw: str  # as the document has it
    name: str = ""  # what an opening and a closing code share


def is_protected(code: str) -> bool:
    """Whether tokenisers keep it whole, so that it can be its own placeholder."""
    return bool(code.strip()) and not "".join(split_markup(code)[::2]).strip()


def own_placeholder(code: str) -> str:
    """The code, if it will come back from the model letter for letter. A memory may know it."""
    return code if code == normalize(code) and is_protected(code) else ""


def stand_in(role: Role, label: str | int) -> str:
    return _STAND_INS[role].format(label)


def has_words(text: str) -> bool:
    return any(map(str.isalpha, "".join(split_markup(text)[::2])))


def partners(pieces: Sequence[Piece]) -> dict[int, int]:
    """For each opening code that is closed in good order, the position of its closing code."""
    found = {}
    opened: list[int] = []
    for position, piece in enumerate(pieces):
        if piece.role == "open":
            opened.append(position)
        elif piece.role == "close" and opened and pieces[opened[-1]].name == piece.name:
            found[opened.pop()] = position
    return found


def numbered(pieces: Sequence[Piece]) -> list[Piece]:
    """Gives a stand-in to each code that has no text, and to its partner."""
    result = list(pieces)
    closing = partners(pieces)
    number = 0
    for position in range(len(result)):
        group = [position, closing[position]] if position in closing else [position]
        if pieces[position].role != "text" and not all(result[each].text for each in group):
            number += 1
            for each in group:
                result[each] = pieces[each]._replace(text=stand_in(pieces[each].role, number))
    return result


def core(pieces: Sequence[Piece]) -> slice:
    """Without the whitespace at the edges, and the pairs of codes around all the rest."""
    closing = partners(pieces)
    start = 0
    stop = len(pieces)
    while start < stop:
        if pieces[start].role == "text" and not pieces[start].text.strip():
            start += 1
        elif pieces[stop - 1].role == "text" and not pieces[stop - 1].text.strip():
            stop -= 1
        elif closing.get(start) == stop - 1:
            start += 1
            stop -= 1
        else:
            break
    return slice(start, stop)


class Passage:
    """What is translated as one string."""

    def __init__(self, pieces: Iterable[Piece]) -> None:
        self.pieces = list(pieces)
        self.text = "".join(piece.text for piece in self.pieces)

    def placed(self, translation: str) -> list[Piece]:
        """The translation as text and codes by turns. A text has no `raw`."""
        placeholders = sorted(
            {each.text for each in self.pieces if each.role != "text"}, key=len, reverse=True
        )
        pattern = re.compile(f"({'|'.join([*map(re.escape, placeholders), _STAND_IN])})")
        codes = list(self._codes(pattern))
        texts, found = _matched(pattern.split(translation), codes)
        order = _nested(found, codes)
        if order is None:
            texts = _with_lost_codes(texts, sorted(found), codes)
            order = list(range(len(codes)))
        result = [Piece("text", texts[0], "")]
        for position, text in zip(order, texts[1:], strict=True):
            result += [codes[position], Piece("text", text, "")]
        return result

    def _codes(self, pattern: re.Pattern[str]) -> Iterator[Piece]:
        """Text that looks like a placeholder must be counted with them, and stay text."""
        for is_text, group in groupby(self.pieces, lambda piece: piece.role == "text"):
            if is_text:
                texts = pattern.findall("".join(piece.text for piece in group))
                yield from (Piece("text", text, "") for text in texts)
            else:
                yield from group


class Passages:
    """Running text, cut at its breaks. `lines` are the passages that hold words."""

    def __init__(self, pieces: Iterable[Piece]) -> None:
        self._parts: list[Passage | list[Piece]] = []
        for is_break, group in groupby(pieces, lambda piece: piece.role == "break"):
            run = list(group)
            if is_break or not any(piece.role == "text" and has_words(piece.text) for piece in run):
                self._parts.append(run)
            else:
                inner = core(run)
                self._parts += [run[: inner.start], Passage(numbered(run[inner])), run[inner.stop :]]
        self.lines = [part.text for part in self._parts if isinstance(part, Passage)]

    def placed(self, lines: Iterable[str | None]) -> Iterator[Piece]:
        """All the pieces, with the translations. New text has no `raw`. None leaves a passage as it is."""
        translations = iter(lines)
        for part in self._parts:
            if not isinstance(part, Passage):
                yield from part
            elif is_changed(part.text, line := next(translations)):
                yield from part.placed(with_edges(single_line(line or ""), part.text))
            else:
                yield from part.pieces

    def written(self, lines: Iterable[str | None], escape: Callable[[str], str]) -> str:
        return "".join(piece.raw or escape(piece.text) for piece in self.placed(lines))


def is_changed(text: str, translation: str | None) -> bool:
    return normalize(translation or "") not in ("", normalize(text))


def single_line(text: str) -> str:
    """No-break spaces stay."""
    return re.sub(r"[ \t\r\n\f]+", " ", text)


def text_pieces(raw: str, unescape: Callable[[str], str] = str) -> list[Piece]:
    """With the whitespace at the edges apart, so that it can stay outside a passage."""
    start = len(raw) - len(raw.lstrip())
    end = max(start, len(raw.rstrip()))
    parts = (raw[:start], raw[start:end], raw[end:])
    return [Piece("text", single_line(unescape(part)), part) for part in parts if part]


def translated_lines(translate: TranslateSegments, lines: Iterable[str]) -> list[str | None]:
    return [each.text if each else None for each in translate([Segment(line) for line in lines])]


def _matched(parts: list[str], codes: Sequence[Piece]) -> tuple[list[str], list[int]]:
    """The texts, and between them the positions of the codes. A placeholder too many is dropped."""
    waiting: dict[str, deque[int]] = defaultdict(deque)
    for position, code in enumerate(codes):
        waiting[code.text].append(position)
    texts = [parts[0]]
    found = []
    for placeholder, text in zip(parts[1::2], parts[2::2], strict=True):
        if waiting[placeholder]:
            found.append(waiting[placeholder].popleft())
            texts.append(text)
        else:
            texts[-1] += text
    return texts, found


def _nested(found: Sequence[int], codes: Sequence[Piece]) -> list[int] | None:
    """The translation's order of the codes, if it has them all and no pair is broken."""
    closing = partners(codes)
    if len(found) < len(codes) or 2 * len(closing) < sum(code.role in ("open", "close") for code in codes):
        return None
    order = []
    expected: list[int] = []
    for position in found:
        if codes[position].role == "open":
            expected.append(closing[position])
        elif codes[position].role == "close":
            if not expected or codes[expected[-1]].text != codes[position].text:
                return None
            position = expected.pop()
        order.append(position)
    return order


def _with_lost_codes(texts: Sequence[str], found: Sequence[int], codes: Sequence[Piece]) -> list[str]:
    """The texts between all the codes in their old order. A lost pair goes around the text where it belongs."""
    result = []
    for text, before, after in zip(texts, [-1, *found], [*found, len(codes)], strict=True):
        lost = codes[before + 1 : after]
        opening = next((count for count, code in enumerate(lost) if code.role != "open"), len(lost))
        result += [*[""] * opening, text, *[""] * (len(lost) - opening)]
    return result
