"""What is wanted from a bilingual file, and which of the file's labels mean it."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from mtframe import MtframeError
from mtframe.formats.lines import SET_ENCODING, check_encoding, read_blocks, read_lines
from mtframe.kit.languages import subtags

Pair = tuple[str, str]
_ROLES = (
    {"source", "src", "source text", "source_text", "original", "input"},
    {"target", "tgt", "trg", "target text", "target_text", "translation", "output"},
)


class Request(NamedTuple):
    path: Path
    source: str
    target: str
    encoding: str

    def lines(self, declaration: bytes = b"") -> Iterator[str]:
        """`declaration` is a pattern whose group is the encoding that the file states for itself."""
        found = declaration and re.search(declaration, next(read_blocks(self.path), b""))
        stated = found[1].decode().lower() if found else ""
        # A file that is UTF-8 or UTF-16 is recognised anyway, and one that only says so needs `encoding`.
        if not stated or stated.startswith(("utf", "ucs")) or stated in ("charset", "ascii", "us-ascii"):
            return read_lines(self.path, self.encoding, SET_ENCODING)
        try:
            check_encoding(stated)
        except MtframeError as error:
            raise MtframeError(f"{self.path} states a wrong encoding: {error}") from None
        return read_lines(self.path, stated, "Save it as UTF-8, or correct the encoding that it states.")

    def find(self, labels: Iterable[str]) -> tuple[int | None, int | None]:
        """The positions of the labels that stand for the source and for the target."""
        return _find(self.source, self.target, tuple(labels))

    def is_reversed(self, first: str, second: str) -> bool | None:
        """Whether a file from `first` to `second` runs the other way; None if it has other languages.

        A language that the file does not state is "", and is taken to be the right one.
        """
        stated = {position for position, label in enumerate((first, second)) if label}
        source, target = self.find((first, second))
        return (source == 1 or target == 0) if stated <= {source, target} else None

    def fault(self, line: int, what: str) -> MtframeError:
        return MtframeError(f"{self.path}, line {line}: {what}")

    def other_languages(self, found: Iterable[str]) -> MtframeError:
        named = ", ".join(sorted(set(found) - {""})) or "none"
        return MtframeError(
            f"{self.path} has no pairs of '{self.source}' and '{self.target}'. Its languages are: {named}. "
            "Set `source` and `target` in [data] to two of them."
        )


@lru_cache(256)
def _find(source: str, target: str, labels: tuple[str, ...]) -> tuple[int | None, int | None]:
    fits = [
        (-fit, position, side)
        for side, language in enumerate((source, target))
        for position, label in enumerate(labels)
        if (fit := _fit(language, label.strip(), _ROLES[side]))
    ]
    found: dict[int, int] = {}
    for _, position, side in sorted(fits):
        if position not in found.values():
            found.setdefault(side, position)
    return found.get(0), found.get(1)


def _fit(language: str, label: str, roles: set[str]) -> int:
    """`de` fits `de` best, then `de-DE`, then `source`. `pt-BR` does not fit `pt-PT`."""
    wanted = subtags(language)
    given = subtags(label)
    if wanted == given:
        return 3
    is_code = all(tag.isalnum() for tag in given)
    if is_code and (wanted[: len(given)] == given or given[: len(wanted)] == wanted):
        return 2
    return int(label.lower() in roles)
