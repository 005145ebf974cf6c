"""Rows of cells as pairs: finding the header, and the columns that matter."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from mtframe import Entry, MtframeError
from mtframe.formats.labels import fit, is_language, tag_of
from mtframe_plugins._bilingual.request import Request, Varieties

Row = tuple[int, list[str]]  # the number of its line, and its cells

SAMPLE_ROWS = 200
_TITLE_ROWS = 10
_CONTEXTS = ("context", "msgctxt", "key")
_STATES = ("fuzzy", "state", "status", "needs review", "needs editing")
_NUMBERING = ("id", "no", "nr")  # more often than languages
_YES = ("true", "yes", "y", "x", "1", "fuzzy", "wahr", "vrai")
_UNFINISHED = ("fuzzy", "draft", "rejected", "untranslated", "needs")


class Layout(NamedTuple):
    header_rows: int
    source: int
    target: int
    width: int
    context: int | None = None
    flags: tuple[int, ...] = ()  # columns in which a yes marks an unfinished row
    states: tuple[int, ...] = ()  # columns that name the row's state

    def is_unfinished(self, cells: Sequence[str]) -> bool:
        return any(cells[column].strip().lower() in _YES for column in self.flags) or any(
            cells[column].strip().lower().startswith(_UNFINISHED) for column in self.states
        )


def width(cells: Sequence[str]) -> int:
    """Without the empty cells at the end."""
    return next((count for count in range(len(cells), 0, -1) if cells[count - 1].strip()), 0)


def find_header(request: Request, rows: Sequence[list[str]]) -> Layout | None:
    """The first row that names both languages. Titles and notes may stand above it."""
    full_rows = 0
    for index, cells in enumerate(rows[:_TITLE_ROWS]):
        if None not in request.find(cells) and (sides := Varieties(request).find(cells)):
            names = [cell.strip().lower().replace("_", " ") for cell in cells]
            context = next((names.index(name) for name in _CONTEXTS if name in names), None)
            marks = [column for column, name in enumerate(names) if name in _STATES]
            states = tuple(column for column in marks if names[column] in ("state", "status"))
            flags = tuple(column for column in marks if column not in states)
            return Layout(index + 1, *sides, len(cells), context, flags, states)
        filled = [cell.strip() for cell in cells if cell.strip()]
        if len(filled) > 1 and not filled[0].startswith("#") and not filled[0].endswith(":"):
            _check_languages(request, filled)
            # One such row may be a title with a comma, or with a date beside it.
            full_rows += 1
            if full_rows > 1:
                break
    return None


def _check_languages(request: Request, cells: Sequence[str]) -> None:
    """Refuses a header of other languages. Two letters may well be a word, unless they are a wanted code."""
    labels = [cell for cell in cells if is_language(cell) and cell.lower() not in _NUMBERING]
    is_sure = all(len(label) > 2 for label in labels) or request.find(labels) != (None, None)
    if len({tag_of(label) for label in labels}) > 1 and is_sure:
        raise request.other_languages(labels)


def two_columns(request: Request, rows: Sequence[list[str]], name: str = "") -> Layout:
    """For a table without a header. Empty columns before the two are passed over."""
    rows = [cells for cells in rows if width(cells)]
    name = name or str(request.path)
    start = min(next(column for column, cell in enumerate(cells) if cell.strip()) for cells in rows)
    if any(width(cells) == 2 for cells in rows):
        start = 0
    header = f"a first row that names the columns '{request.source}' and '{request.target}'"
    if 2 * sum(width(cells) == start + 2 for cells in rows) <= len(rows):
        raise MtframeError(f"{name} does not have two columns. Give it two, or {header}.")
    first = next(cells[start : start + 2] for cells in rows if width(cells) >= start + 2)
    is_named = any(fit(language, cell) and "(" in cell for cell in first for language in request[1:3])
    if (is_named or all(len(cell.split()) == 1 for cell in first)) and request.find(first) != (None, None):
        raise MtframeError(f"{name} has the columns '{first[0]}' and '{first[1]}'. Give it {header}.")
    return Layout(0, start, start + 1, start + 2)


def table_entries(rows: Iterable[Row], layout: Layout, place: str) -> Iterator[Entry | None]:
    """One for each row below the header, blank or not. `place` is followed by the row's number."""
    header = None
    for index, (number, cells) in enumerate(rows, 1):
        cells = cells + [""] * (layout.width - len(cells))
        pair = (cells[layout.source], cells[layout.target])
        if index <= layout.header_rows:
            header = pair
        elif pair == header:  # as where exports were joined
            continue
        elif layout.is_unfinished(cells):
            yield None
        else:
            yield Entry(
                *pair, "" if layout.context is None else cells[layout.context], place=f"{place}{number}"
            )
