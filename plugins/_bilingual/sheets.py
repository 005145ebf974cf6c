"""Excel workbooks, through openpyxl."""

import datetime
import logging
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing
from itertools import chain, islice
from typing import Any, NamedTuple

from mtframe import MtframeError
from mtframe.formats.documents import MAX_DOCUMENT_EXPANSION
from mtframe.formats.labels import OtherLanguagesError
from mtframe.formats.lines import check_expansion, open_bytes
from mtframe_plugins._bilingual.request import Request
from mtframe_plugins._bilingual.tables import SAMPLE_ROWS, Layout, Row, find_header, width

log = logging.getLogger(__name__)

SUFFIXES = (".xlsx", ".xlsm")
MAX_ROWS = 1_048_576  # Excel's own limit
# openpyxl has no error of its own for a damaged file.
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, EOFError, OSError, LookupError, ValueError, TypeError, SyntaxError,
    AttributeError, NotImplementedError,
)  # fmt: skip


class Sheet(NamedTuple):
    title: str
    layout: Layout | None  # if it has a header
    sample: list[list[str]]
    rows: Iterator[Row]


def read_sheets(request: Request) -> Iterator[Sheet]:
    """Those whose header names both languages. If none has a header, the first that holds anything."""
    with open_bytes(request.path) as stream, closing(_opened(request, stream)) as workbook:
        found = False
        first = None
        refusal = None
        for worksheet in workbook.worksheets:
            if worksheet.sheet_state != "visible":
                continue
            rows = _rows(request, worksheet)
            start = list(islice(rows, SAMPLE_ROWS))
            sample = [cells for _, cells in start]
            try:
                sheet = Sheet(worksheet.title, find_header(request, sample), sample, chain(start, rows))
            except OtherLanguagesError as error:
                refusal = refusal or error
                continue
            if sheet.layout:
                found = True
                yield sheet
            elif sample and first:
                log.warning("%s: left out the sheet '%s', which has no header.", request.path, sheet.title)
            elif sample:
                first = sheet
        if found and first:
            log.warning("%s: left out the sheet '%s', which has no header.", request.path, first.title)
        elif refusal and not found:
            raise refusal
        elif first:
            yield first


def _opened(request: Request, stream: Any) -> Any:
    from openpyxl import load_workbook

    try:
        size = sum(part.file_size for part in zipfile.ZipFile(stream).infolist())
        check_expansion(request.path, size, request.path.stat().st_size, MAX_DOCUMENT_EXPANSION)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            return load_workbook(stream, read_only=True, data_only=True, keep_links=False)
    except _DAMAGE as error:
        raise _damaged(request, error) from None


def _rows(request: Request, worksheet: Any) -> Iterator[Row]:
    """Without the empty ones."""
    # Some programs state a wrong size.
    worksheet.reset_dimensions()
    try:
        for number, row in enumerate(worksheet.iter_rows(), 1):
            if number > MAX_ROWS:
                raise MtframeError(f"{request.path} has a sheet of more than {MAX_ROWS:,} rows. Split it.")
            cells = list(map(_text, row))
            if width(cells):
                yield number, cells
    except _DAMAGE as error:
        raise _damaged(request, error) from None


def _text(cell: Any) -> str:
    from openpyxl.utils.escape import unescape

    value = cell.value
    if value is None or cell.data_type == "e":  # such as #N/A
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return unescape(str(value)).encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _damaged(request: Request, error: Exception) -> MtframeError:
    return MtframeError(
        f"{request.path} cannot be read as a workbook ({error}). Save it again as .xlsx, without a password."
    )
