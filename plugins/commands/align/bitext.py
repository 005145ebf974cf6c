"""Tokenised sentence pairs as word aligners take them: two files, or one with `|||` or a tab between sides."""

import re
from collections.abc import Iterator
from pathlib import Path

from mtframe import Corpus, MtframeError, Text
from mtframe.formats.documents import NAME_ENCODING
from mtframe.formats.lines import normalize, read_lines

SEPARATOR = "|||"
_BARS = re.compile(r"(?<!\S)\|\|\|(?!\S)")
_TAB = re.compile("\t")


def read_bitext(source: Path, target: Path | None, encoding: str) -> Corpus:
    """A pair for every line, blank ones too."""
    if target is None:
        return _read_joined(source, encoding)
    sources, targets = (Text.from_words(map(_words, _read(path, encoding))) for path in (source, target))
    if len(sources) != len(targets):
        raise MtframeError(
            f"{source} and {target} differ in length: {len(sources)} and {len(targets)} lines. "
            "Each line must translate the same line of the other file."
        )
    return Corpus(sources, targets)


def _words(line: str) -> list[str]:
    return normalize(line).split()


def _read(path: Path, encoding: str) -> Iterator[str]:
    return read_lines(path, encoding, NAME_ENCODING)


def _read_joined(path: Path, encoding: str) -> Corpus:
    targets: list[str] = []  # kept, since a pipe can be read only once

    def sources() -> Iterator[list[str]]:
        separator = None
        for number, line in enumerate(_read(path, encoding), 1):
            if not normalize(line):
                targets.append("")
                yield []
                continue
            # The first pair decides for the file. Beside `|||`, a tab is a space, as it is to fast_align.
            separator = separator or (_TAB if "\t" in line and SEPARATOR not in line else _BARS)
            sides = separator.split(line.replace("\ufeff", ""))
            if len(sides) != 2:
                name = "tab" if separator is _TAB else "' ||| '"
                raise MtframeError(
                    f"{path}, line {number} has {'more than one' if len(sides) > 2 else 'no'} {name}. "
                    "Write `source ||| target` on each line, or give two files, one for each language."
                )
            targets.append(sides[1])
            yield _words(sides[0])

    return Corpus(Text.from_words(sources()), Text.from_words(map(_words, targets)))
