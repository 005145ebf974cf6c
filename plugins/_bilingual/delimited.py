"""TSV and CSV, as scripts and spreadsheets write them, and `source ||| target` as aligners take it."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

from mtframe import Entry
from mtframe_plugins._bilingual.request import Request
from mtframe_plugins._bilingual.tables import (
    SAMPLE_ROWS,
    Layout,
    Row,
    find_header,
    table_entries,
    two_columns,
    width,
)

BARS = "|||"
_BARS = re.compile(r"(?:^|\s)\|\|\|(?:\s|$)")
_LONGEST_CELL_LINES = 100
_CELL = r'(?:"(?:[^"\t]|"")*+"|[^"\t]*+)'
_CELL_WITH_TABS = r'(?:"(?:[^"]|"")*+"|[^"\t]*+)'
# Quotes around a tab must leave two cells. Else they are a quotation that goes on in the translation.
_QUOTED_LINE = re.compile(rf"{_CELL_WITH_TABS}(?:\t{_CELL_WITH_TABS})++")
_QUOTED_RECORD = re.compile(rf"{_CELL}(?:\t{_CELL})*+")


def read_delimited(request: Request, prefers_tabs: bool) -> Iterator[Entry | None]:
    sample = sample_of(request)
    if not "".join(sample).strip():
        return
    delimiter, layout = detect(request, sample, prefers_tabs)
    if layout is None:
        layout = two_columns(request, _split_sample(sample[_has_sep_line(sample) :], delimiter))
        layout = layout._replace(header_rows=_has_sep_line(sample))
    rows = checked_rows(request, read_rows(request, delimiter), layout, delimiter)
    yield from table_entries(rows, layout, f"{request.path.name}:")


def sample_of(request: Request) -> list[str]:
    return list(islice(request.lines(), SAMPLE_ROWS))


def has_bars(lines: Sequence[str]) -> bool:
    """Whether they are `source ||| target` lines. Their sides may hold tabs."""
    filled = [line for line in lines if line.strip()]
    barred = sum(len(_BARS.findall(line)) == 1 for line in filled)
    return 2 * barred > len(filled) and barred >= sum(line.count("\t") == 1 for line in filled)


def detect(request: Request, sample: list[str], prefers_tabs: bool) -> tuple[str, Layout | None]:
    """The delimiter, and the layout if there is a header."""
    if has_bars(sample):
        delimiters = [BARS]
    elif prefers_tabs and any("\t" in line for line in sample):
        delimiters = ["\t"]
    else:
        delimiters = [sample[0].strip()[-1]] if _has_sep_line(sample) else list("\t;,|")
    tables = {delimiter: _split_sample(sample, delimiter) for delimiter in delimiters}
    for delimiter, rows in tables.items():
        if layout := find_header(request, rows):
            return delimiter, layout

    def merit(delimiter: str) -> tuple[int, int]:
        widths = list(map(width, tables[delimiter]))
        return widths.count(2), sum(each > 2 for each in widths)

    return max(tables, key=merit), None


def read_rows(request: Request, delimiter: str) -> Iterator[Row]:
    if delimiter == BARS:
        yield from enumerate(map(_BARS.split, request.lines()), 1)
        return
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


def checked_rows(request: Request, rows: Iterable[Row], layout: Layout, delimiter: str) -> Iterator[Row]:
    for index, (number, cells) in enumerate(rows):
        if index >= layout.header_rows and width(cells) > layout.width:
            remedy = f"Put text that holds {delimiter!r} in double quotes, or remove that character."
            if delimiter == BARS:
                remedy = f"Write one {BARS} on each line."
            raise request.fault(
                number, f"{width(cells)} columns, where the file has {layout.width}. {remedy}"
            )
        yield number, cells


def _has_sep_line(sample: list[str]) -> int:
    """1 if the delimiter is named on a line of its own, as Excel may do."""
    return int(re.fullmatch(r"sep=[;,|]", sample[0].strip()) is not None)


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
                is_one_line = len(record) == 1 and _QUOTED_LINE.fullmatch(line)
                if not is_one_line and not _QUOTED_RECORD.fullmatch(" ".join(record)):
                    return False
                record = []
            elif len(record) > _LONGEST_CELL_LINES:
                return False
    return quotes > 0 and not record


def _split_sample(sample: list[str], delimiter: str) -> list[list[str]]:
    if delimiter == BARS:
        return list(map(_BARS.split, sample))
    if delimiter == "\t" and not _is_quoted(sample):
        return [[cell.strip('"') for cell in line.split("\t")] for line in sample]
    rows = []
    with suppress(csv.Error):  # Reading the whole file will name the line.
        for row in csv.reader(_for_csv(sample), delimiter=delimiter, skipinitialspace=True):
            rows.append(row)
    return rows
