"""Tokenised sentence pairs as word aligners take them: two files, or one of `source ||| target` lines."""

from collections.abc import Iterator
from pathlib import Path

from mtframe import Corpus, MtframeError, Text
from mtframe.formats.lines import normalize, read_lines

SEPARATOR = "|||"


def read_bitext(source: Path, target: Path | None, encoding: str) -> Corpus:
    """A pair for every line, blank ones too."""
    if target is None:
        return _read_joined(source, encoding)
    sources, targets = (Text.from_words(_read_words(path, encoding)) for path in (source, target))
    if len(sources) != len(targets):
        raise MtframeError(
            f"{source} and {target} differ in length: {len(sources)} and {len(targets)} lines. "
            "Each line must translate the same line of the other file."
        )
    return Corpus(sources, targets)


def _read_words(path: Path, encoding: str) -> Iterator[list[str]]:
    return (
        normalize(line).split() for line in read_lines(path, encoding, "Name its encoding with --encoding.")
    )


def _read_joined(path: Path, encoding: str) -> Corpus:
    targets: list[str] = []  # kept, since a pipe can be read only once

    def sources() -> Iterator[list[str]]:
        for number, words in enumerate(_read_words(path, encoding), 1):
            if words and words.count(SEPARATOR) != 1:
                raise MtframeError(
                    f"{path}, line {number} has {'more than one' if SEPARATOR in words else 'no'} ' ||| '. "
                    "Write `source ||| target` on each line, or give two files, one for each language."
                )
            middle = words.index(SEPARATOR) if words else 0
            targets.append(" ".join(words[middle + 1 :]))
            yield words[:middle]

    return Corpus(Text.from_words(sources()), Text.from_words(map(str.split, targets)))
