"""What is wanted from a bilingual file, and which of the file's labels mean it."""

import logging
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from mtframe import MtframeError
from mtframe.formats.documents import STATED_ENCODING, stated_encoding
from mtframe.formats.labels import ROLE, OtherLanguagesError, check_one_script, fit, tag_of
from mtframe.formats.lines import SET_ENCODING, decode, read_blocks, read_lines

log = logging.getLogger(__name__)

Pair = tuple[str, str]
_KEYS = ("source", "target")
_ROLES = (
    {"source", "src", "source text", "source string", "source term", "term", "original", "input", "msgid"},
    {
        "target",
        "tgt",
        "trg",
        "target text",
        "target string",
        "target term",
        "translation",
        "output",
        "msgstr",
    },
)


class Request(NamedTuple):
    path: Path
    source: str
    target: str
    encoding: str

    def lines(self, declaration: bytes = b"") -> Iterator[str]:
        """`declaration` is a pattern whose group is the encoding that the file states for itself."""
        return read_lines(self.path, *self._encoding(declaration))

    def texts(self, declaration: bytes) -> Iterator[str]:
        """The same in blocks, for a format that may have all on one line."""
        pieces = decode(read_blocks(self.path), str(self.path), *self._encoding(declaration))
        return (piece.text for piece in pieces)

    def find(self, labels: Iterable[str]) -> tuple[int | None, int | None]:
        """The positions of the labels that stand for the source and for the target."""
        sources, targets = self.candidates(labels)
        return next(iter(sources), None), next(iter(targets), None)

    def candidates(self, labels: Iterable[str]) -> tuple[list[int], list[int]]:
        """For each side, the positions of all the labels that fit it best."""
        return _candidates(self.source, self.target, tuple(labels))

    def is_reversed(self, first: str, second: str) -> bool | None:
        """Whether a file from `first` to `second` runs the other way; None if it has other languages.

        A language that the file does not state is "", and is taken to be the right one.
        """
        stated = {position for position, label in enumerate((first, second)) if label}
        source, target = self.find((first, second))
        return (source == 1 or target == 0) if stated <= {source, target} else None

    def can_translate(self, first: str, second: str) -> bool:
        """Whether the model suits a document from `first` to `second`. A code that is no language suits all."""
        sides = ((self.source, first), (self.target, second))
        return all(not label or fit(language, label) or not tag_of(language) for language, label in sides)

    def fault(self, line: int, what: str) -> MtframeError:
        return MtframeError(f"{self.path}, line {line}: {what}")

    def other_languages(self, found: Iterable[str]) -> MtframeError:
        named = ", ".join(sorted(set(found) - {""})) or "none"
        return OtherLanguagesError(
            f"{self.path} has no pairs of '{self.source}' and '{self.target}'. Its languages are: {named}. "
            "Set `source` and `target` in [data] to two of them."
        )

    def other_model(self, first: str, second: str) -> MtframeError:
        stated = " ".join(f"{word} '{label}'" for word, label in (("from", first), ("into", second)) if label)
        return MtframeError(
            f"{self.path} is to be translated {stated}, but the model translates from '{self.source}' into "
            f"'{self.target}'. Use another model, or correct the languages that the file states."
        )

    def _encoding(self, declaration: bytes) -> tuple[str, str]:
        stated = stated_encoding(self.path, declaration)
        return (stated, STATED_ENCODING) if stated else (self.encoding, SET_ENCODING)


class Varieties:
    """The labels that a file's pairs were taken from. Two scripts are refused, and two regions are reported."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._used: tuple[set[str], set[str]] = (set(), set())
        self._found: dict[tuple[str, ...], tuple[int, int] | None] = {}

    def __bool__(self) -> bool:
        return bool(self._used[0])

    def find(self, labels: Iterable[str]) -> tuple[int, int] | None:
        """The positions of the source and of the target, if both are there."""
        labels = tuple(labels)
        if labels not in self._found:
            sources, targets = self._request.candidates(labels)
            self._found[labels] = (sources[0], targets[0]) if sources and targets else None
            if sources and targets:
                self.add(0, [labels[position] for position in sources])
                self.add(1, [labels[position] for position in targets])
        return self._found[labels]

    def add(self, side: int, labels: Iterable[str]) -> None:
        used = self._used[side]
        before = _regions(used)
        used.update(labels)
        if len(used) > 1:
            path = self._request.path
            language = (self._request.source, self._request.target)[side]
            check_one_script(str(path), _KEYS[side], language, used)
            if len(before) < 2 <= len(_regions(used)):
                message = "%s has '%s' as %s. To choose one, set `%s` in [data] to it."
                log.warning(message, path, language, " and ".join(sorted(used)), _KEYS[side])


def _regions(labels: set[str]) -> set[str]:
    return {tag.region for tag in map(tag_of, labels) if tag and tag.region}


@lru_cache(256)
def _candidates(source: str, target: str, labels: tuple[str, ...]) -> tuple[list[int], list[int]]:
    fits = [
        (-quality, position, side)
        for side, (language, other) in enumerate(((source, target), (target, source)))
        for position, label in enumerate(labels)
        if (quality := _fit(language, label.strip(), other, _ROLES[side]))
    ]
    found: tuple[list[int], list[int]] = ([], [])
    best: dict[int, int] = {}
    for rank, position, side in sorted(fits):
        if side not in best and position not in found[1 - side]:
            best[side] = rank
            found[side].append(position)
    taken = found[0] + found[1]
    for rank, position, side in sorted(fits):
        if rank == best.get(side) and position not in taken:
            found[side].append(position)
    return found


def _fit(language: str, label: str, other: str, roles: set[str]) -> int:
    return fit(language, label, other) or ROLE * (label.lower().replace("_", " ") in roles)
