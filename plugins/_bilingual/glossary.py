"""A glossary: a term, a tab and its translation on each line."""

from pathlib import Path

from mtframe import MtframeError
from mtframe.formats.lines import normalize, read_lines
from mtframe_plugins._bilingual.request import Pair, Request


def read_glossary(path: Path, source: str, target: str, encoding: str = "utf-8") -> list[Pair]:
    """Without a first row that names the two languages, the columns after the second are notes."""
    terms = []
    columns = None
    for number, line in enumerate(read_lines(path, encoding), 1):
        if not line.strip() or (line.startswith("#") and "\t" not in line):
            continue
        cells = [normalize(_unquoted(cell)) for cell in line.split("\t")]
        if columns is None:
            first, second = Request(path, source, target, encoding).find(cells)
            if first is not None and second is not None:
                columns = first, second
                continue
            columns = 0, 1
        term, translation = (cells[column] if column < len(cells) else "" for column in columns)
        if not term or not translation:
            raise MtframeError(
                f"{path}, line {number} has no {'translation' if term else 'term'}. "
                "Write a term, a tab, and its translation."
            )
        terms.append((term, translation))
    return terms


def _unquoted(cell: str) -> str:
    """A spreadsheet writes `12" tyre` as `"12"" tyre"`. Other quotes are text."""
    inner = cell[1:-1]
    is_quoted = cell[:1] == cell[-1:] == '"' and '""' in inner and '"' not in inner.replace('""', "")
    return inner.replace('""', '"') if is_quoted else cell
