"""The task of filling a program's catalogue of strings."""

from pathlib import Path
from typing import Any

from mtframe import Sample, Task
from mtframe.formats.lines import COMPRESSED_SUFFIXES

_SUFFIXES = frozenset({".po", ".xlf", ".xliff", ".sdlxliff", ".mqxliff", ".tmx"})
# The sizes at which the held-out tuning set is too small, and a fold is not.
_CROSS_VALIDATED = range(400, 10_000)
FOLDS = 3


class Catalogue(Task):
    """Translating the strings of a program or a translation memory. The memory answers first."""

    name = "catalogue"
    position = 10
    preset_file = Path(__file__).with_name("presets.toml")

    def recognizes(self, sample: Sample) -> str | None:
        if sample.files and all(_suffix(file) in _SUFFIXES for file in sample.files):
            return "the corpus is PO, XLIFF or TMX"
        return None

    def settings(self, preset: str, sample: Sample) -> dict[str, Any]:
        settings = super().settings(preset, sample)
        has_tuning_set = "tune" in sample.config.get("data", {})
        if preset in ("default", "best") and not has_tuning_set and len(sample.pairs) in _CROSS_VALIDATED:
            settings["tune"] |= {"folds": FOLDS}
        return settings


def _suffix(file: Path) -> str:
    return (file.with_suffix("") if file.suffix.lower() in COMPRESSED_SUFFIXES else file).suffix.lower()
