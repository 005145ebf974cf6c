"""The functions that read bilingual files before formats were plugins. Only their old import paths lead here."""

from collections.abc import Callable, Iterator
from pathlib import Path

from mtframe import FileFormat, MtframeError, UserFile
from mtframe_plugins._bilingual.request import Pair, Request
from mtframe_plugins.files.csv import Csv
from mtframe_plugins.files.jsonl import JsonLines
from mtframe_plugins.files.po import Po
from mtframe_plugins.files.tmx import Tmx
from mtframe_plugins.files.tsv import Tsv
from mtframe_plugins.files.xliff import Xliff


def _reader(file_format: type[FileFormat]) -> Callable[[Request], Iterator[Pair | None]]:
    def read(request: Request) -> Iterator[Pair | None]:
        entries = file_format().entries(UserFile(*request))
        return (entry and (entry.source, entry.target) for entry in entries if entry is None or entry.trains)

    return read


read_tmx = _reader(Tmx)
read_xliff = _reader(Xliff)
read_po = _reader(Po)
read_tsv = _reader(Tsv)
read_csv = _reader(Csv)
read_json_lines = _reader(JsonLines)

READERS = {
    suffix: _reader(each) for each in (Tmx, Xliff, Po, Tsv, Csv, JsonLines) for suffix in each.suffixes
}
BILINGUAL_SUFFIXES = tuple(READERS)


def read_bilingual(path: Path, suffix: str, source: str, target: str, encoding: str) -> Iterator[Pair]:
    if suffix not in READERS:
        raise MtframeError(f"{path} is not a bilingual file. Its name must end in {', '.join(READERS)}.")
    pairs = filter(None, READERS[suffix](Request(path, source, target, encoding)))
    first = next(pairs, None)
    if first is None:
        raise MtframeError(f"{path} holds no finished translations. Check that it is the right file.")
    yield first
    yield from pairs
