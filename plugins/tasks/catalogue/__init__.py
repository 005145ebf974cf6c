"""The task of filling a program's catalogue of strings."""

from pathlib import Path

from mtframe import Sample, Task
from mtframe.formats.lines import COMPRESSED_SUFFIXES

_SUFFIXES = frozenset({".po", ".xlf", ".xliff", ".sdlxliff", ".mqxliff", ".tmx"})


class Catalogue(Task):
    """Translating the strings of a program or a translation memory. The memory answers first."""

    name = "catalogue"
    position = 10
    preset_file = Path(__file__).with_name("presets.toml")

    def recognizes(self, sample: Sample) -> str | None:
        if sample.files and all(_suffix(file) in _SUFFIXES for file in sample.files):
            return "the corpus is PO, XLIFF or TMX"
        return None


def _suffix(file: Path) -> str:
    return (file.with_suffix("") if file.suffix.lower() in COMPRESSED_SUFFIXES else file).suffix.lower()
