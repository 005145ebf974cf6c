"""A glossary: a table of terms and their translations."""

import logging
from collections.abc import Iterable, Iterator
from pathlib import Path

from mtframe import MtframeError
from mtframe.formats.lines import normalize
from mtframe_plugins._bilingual import sheets
from mtframe_plugins._bilingual.delimited import checked_rows, detect, read_rows, sample_of
from mtframe_plugins._bilingual.request import Pair, Request
from mtframe_plugins._bilingual.tables import Layout, Row, table_entries, width

log = logging.getLogger(__name__)

_NO_HEADER = Layout(0, 0, 1, 2)


def read_glossary(path: Path, source: str, target: str, encoding: str = "utf-8") -> list[Pair]:
    """Without a first row that names the two languages, the columns after the second are notes."""
    terms = _read(Request(path, source, target, encoding))
    if not terms:
        log.warning("%s holds no terms.", path)
    return terms


def _read(request: Request) -> list[Pair]:
    path = request.path
    suffixes = {suffix.lower() for suffix in path.suffixes[-2:]}
    if suffixes & set(sheets.SUFFIXES):
        return [
            term
            for sheet in sheets.read_sheets(request)
            for term in _terms(sheet.rows, sheet.layout, f"{path}, sheet '{sheet.title}', row ")
        ]
    sample = sample_of(request)
    if not "".join(sample).strip():
        return []
    if sample[0].lstrip().startswith("<?xml"):
        raise MtframeError(f"{path} is XML. Export the glossary as TSV, CSV or XLSX.")
    delimiter, layout = detect(request, sample, prefers_tabs=".csv" not in suffixes)
    rows = read_rows(request, delimiter)
    if layout and delimiter != "\t":  # A further column is more likely a comma in a term than a note.
        rows = checked_rows(request, rows, layout, delimiter)
    return list(_terms(rows, layout, f"{path}, line "))


def _terms(rows: Iterable[Row], layout: Layout | None, place: str) -> Iterator[Pair]:
    # Blanked and not dropped, since the layout counts the rows above the header.
    rows = ((number, [] if _is_note(cells) else cells) for number, cells in rows)
    for entry in filter(None, table_entries(rows, layout or _NO_HEADER, place)):
        term = normalize(entry.source)
        translation = normalize(entry.target)
        if term and translation:
            yield term, translation
        # In a table of many languages, not every term has all of them.
        elif (term or translation) and (layout is None or layout.width == 2):
            raise MtframeError(
                f"{entry.place} has no {'translation' if term else 'term'}. "
                "Write a term and its translation, with a tab between them or in two columns."
            )


def _is_note(cells: list[str]) -> bool:
    return bool(cells) and (cells[0].strip() == "sep=" or (width(cells) == 1 and cells[0].startswith("#")))
