"""SubRip subtitles."""

import re
from collections.abc import Iterator
from itertools import pairwise

from mtframe import FileFormat, MtframeError, TranslateSegments, UserFile
from mtframe.formats.documents import Edit, edited, read_document
from mtframe_plugins._inline import (
    Passages,
    Piece,
    Role,
    is_changed,
    own_placeholder,
    text_pieces,
    translated_lines,
)

_TIME = r"\d+:\d\d?:\d\d?(?:[,.:]\d{1,3})?"
_TIMES = re.compile(rf"\s*{_TIME}\s*--?>\s*{_TIME}")
_START = re.compile(rf"\s*+(?:\d+[ \t]*[\r\n]+)?{_TIMES.pattern}".encode())
_LINE = re.compile(r"([^\r\n]*+)(?:\r*+\n|\r|\Z)")
# Tags; and breaks, which are a position such as {\an8}, or the dash of a new speaker.
_CODE = re.compile(
    r"<(?P<closes>/?)(?P<name>[biu]|font)\b[^<>\r\n]*>|\{\\[^{}\r\n]*\}"
    r"|(?:\A|[\r\n]++)[ \t]*(?:<[biu]>)*[-–—](?![-\d])",
    re.IGNORECASE,
)
# What subtitlers allow a line.
_WIDTH = 42


class Srt(FileFormat):
    """SubRip subtitles. A cue is translated as a whole, and broken into lines again."""

    name = "srt"
    suffixes = (".srt",)

    def translated(self, file: UserFile, translate: TranslateSegments) -> bytes:
        document = read_document(file.path, file.encoding)
        spans = list(_cue_texts(document.text))
        if document.text.strip() and not any(map(_TIMES.match, document.text.splitlines())):
            raise MtframeError(
                f"{file.path} has no times such as 00:00:01,000 --> 00:00:02,000, so it is not SRT. "
                "To translate its lines as they are, add --format lines."
            )
        cues = [Passages(_pieces(document.text[start:end])) for start, end in spans]
        translations = iter(translated_lines(translate, (line for cue in cues for line in cue.lines)))
        edits = []
        for (start, end), cue in zip(spans, cues, strict=True):
            lines = [next(translations) for _ in cue.lines]
            if any(map(is_changed, cue.lines, lines)):
                count = len(document.text[start:end].splitlines())
                edits.append(Edit(start, end, _broken(cue.written(lines, str), count, document.newline)))
        return document.encoded(edited(document.text, edits))

    def recognizes(self, start: bytes) -> bool:
        return _START.match(start) is not None


def _cue_texts(text: str) -> Iterator[tuple[int, int]]:
    """Where each run of text lines is. A number is a cue's own if times follow it."""
    lines = list(_LINE.finditer(text))
    span = None
    has_begun = False
    for line, following in zip(lines, [*lines[1:], lines[-1]], strict=True):
        is_times = _TIMES.match(line[1]) is not None
        is_number = line[1].strip().isdigit() and _TIMES.match(following[1]) is not None
        has_begun = has_begun or is_times
        if has_begun and line[1].strip() and not is_times and not is_number:
            span = (span[0] if span else line.start(), line.end(1))
        elif span:
            yield span
            span = None


def _pieces(text: str) -> Iterator[Piece]:
    done = 0
    for code in _CODE.finditer(text):
        yield from text_pieces(text[done : code.start()])
        role: Role = "break" if not code["name"] else "close" if code["closes"] else "open"
        yield Piece(role, own_placeholder(code[0]), code[0], (code["name"] or "").lower())
        done = code.end()
    yield from text_pieces(text[done:])


def _broken(text: str, count: int, newline: str) -> str:
    """Into as many even lines as the source had, or two if one would be too wide. Speakers keep their lines."""
    if "\n" in text or "\r" in text:
        return text
    tags = [found.span() for found in _CODE.finditer(text)]
    width = len(text) - sum(end - start for start, end in tags)
    count = max(count, 2 if width > _WIDTH else 1)
    gaps = re.finditer(r"(?<=\S)(?: +|(?<=[、。，！？]))(?=\S)", text)
    places = [gap.start() for gap in gaps if not any(start < gap.start() < end for start, end in tags)]
    ideal = [len(text) * part / count for part in range(1, count)] if places else []
    cuts = sorted({min(places, key=lambda place: abs(place - each)) for each in ideal})
    return newline.join(text[start:end].strip(" ") for start, end in pairwise([0, *cuts, len(text)]))
