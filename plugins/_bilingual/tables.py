"""TSV and CSV, as scripts and spreadsheets write them."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from mtframe import MtframeError
from mtframe_plugins._bilingual.request import Pair, Request

_SAMPLE_LINES = 200
_TITLE_ROWS = 10
_LONGEST_CELL_LINES = 100
_CELL = r'(?:"(?:[^"\t]|"")*+"|[^"\t]*+)'
_QUOTED_RECORD = re.compile(rf"{_CELL}(?:\t{_CELL})*+")


class Layout(NamedTuple):
    header_rows: int
    source: int
    target: int
    width: int


def read_tsv(request: Request) -> Iterator[Pair]:
    return _read(request, "\t,;|" if _lacks_tabs(request) else "\t")


def read_csv(request: Request) -> Iterator[Pair]:
    return _read(request, "\t;,|")


def _lacks_tabs(request: Request) -> bool:
    return not any("\t" in line for line in islice(request.lines(), _SAMPLE_LINES))


def _read(request: Request, delimiters: str) -> Iterator[Pair]:
    sample = list(islice(request.lines(), _SAMPLE_LINES))
    if not "".join(sample).strip():
        return
    delimiter, layout = _detect(request, sample, delimiters)
    for number, row in islice(_rows(request, delimiter), layout.header_rows, None):
        if _width(row) > layout.width:
            raise request.fault(
                number,
                f"{_width(row)} columns, where the file has {layout.width}. "
                f"Put text that holds {delimiter!r} in double quotes, or remove that character.",
            )
        row += [""] * (layout.width - len(row))
        yield row[layout.source], row[layout.target]


def _rows(request: Request, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter == "\t" and not _is_quoted(request.lines()):
        yield from enumerate((line.split("\t") for line in request.lines()), 1)
        return
    reader = csv.reader(_for_csv(request.lines()), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 1
    try:
        for row in reader:
            yield number, row
            number = reader.line_num + 1
    except csv.Error as error:
        remedy = 'A cell that starts with " must end with one, and write those inside it as "".'
        raise request.fault(number, f"this is not valid CSV ({error}). {remedy}") from None


def _for_csv(lines: Iterable[str]) -> Iterator[str]:
    return (line.replace("\r", " ").rstrip(" ") + "\n" for line in lines)


def _is_quoted(lines: Iterable[str]) -> bool:
    """Whether every quote is a spreadsheet's. In most TSV corpora quotes are text, and need not pair up."""
    record: list[str] = []
    quotes = 0
    for line in lines:
        if record or '"' in line:
            record.append(line)
            quotes += line.count('"')
            if quotes % 2 == 0:
                if not _QUOTED_RECORD.fullmatch(" ".join(record)):
                    return False
                record = []
            elif len(record) > _LONGEST_CELL_LINES:
                return False
    return quotes > 0 and not record


def _width(row: list[str]) -> int:
    """Without the empty cells at the end."""
    return next((width for width in range(len(row), 0, -1) if row[width - 1].strip()), 0)


def _detect(request: Request, sample: list[str], delimiters: str) -> tuple[str, Layout]:
    tables = {delimiter: _split_sample(sample, delimiter) for delimiter in delimiters}
    for delimiter, rows in tables.items():
        if layout := _find_header(request, rows):
            return delimiter, layout
    delimiter = max(tables, key=lambda each: sum(_width(row) == 2 for row in tables[each]))
    rows = [row for row in tables[delimiter] if _width(row)]
    header = f"a first row that names the columns '{request.source}' and '{request.target}'"
    if 2 * sum(_width(row) == 2 for row in rows) <= len(rows):
        raise MtframeError(f"{request.path} does not have two columns. Give it two, or {header}.")
    first = rows[0][:2]
    if all(len(cell.split()) == 1 for cell in first) and request.find(first) != (None, None):
        raise MtframeError(f"{request.path} has the columns '{first[0]}' and '{first[1]}'. Give it {header}.")
    # Excel may name the delimiter on a line of its own.
    return delimiter, Layout(int(sample[0].strip() == f"sep={delimiter}"), 0, 1, 2)


def _split_sample(sample: list[str], delimiter: str) -> list[list[str]]:
    if delimiter == "\t":
        return [[cell.strip('"') for cell in line.split("\t")] for line in sample]
    rows = []
    with suppress(csv.Error):  # Reading the whole file will name the line.
        for row in csv.reader(_for_csv(sample), delimiter=delimiter, skipinitialspace=True):
            rows.append(row)
    return rows


def _find_header(request: Request, rows: list[list[str]]) -> Layout | None:
    """Only titles, which fill one cell, may stand above the header."""
    for index, row in enumerate(rows[:_TITLE_ROWS]):
        source, target = request.find(row)
        if source is not None and target is not None:
            return Layout(index + 1, source, target, len(row))
        if sum(bool(cell.strip()) for cell in row) > 1 and not row[0].startswith("#"):
            break
    return None
