"""Pronouncing dictionaries, as CMUdict, Kaldi, WikiPron and the Montreal Forced Aligner keep them."""

import re
from collections.abc import Iterator

from mtframe import Entry, FileFormat, MtframeError, UserFile
from mtframe.formats.lines import SET_ENCODING, read_lines
from mtframe_plugins._letters.symbols import are_symbols

# CMUdict has entries for `;SEMI-COLON` and `#HASH-MARK`, and `#` is a symbol in some lexicons.
_COMMENT = re.compile(r"\s*(?:;;;|##|#(?:\s|$))")
_LAST_COMMENT = re.compile(r"\s#\s+\S*[a-z]{3}.*")
_VARIANT = re.compile(r"(?<=\S)\(\d{1,2}\)$")
_PROBABILITIES = re.compile(r"(?:(?:\d+\.\d+(?:e-\d+)?\s+)|(?:[01]\t))+(?=\S)")
_IN_SLASHES = re.compile(r"/[^/]+/(?:, */[^/]+/)*")


class Dictionary(FileFormat):
    """A word on each line, then a tab or spaces, then its phones or its other spelling.

    A word may come several times, or as `WORD(2)`. Comments, and probabilities before the phones, are passed over.
    """

    name = "dictionary"
    suffixes = (".dict", ".lex")

    def entries(self, file: UserFile) -> Iterator[Entry | None]:
        is_first = True
        for number, line in enumerate(read_lines(file.path, file.encoding, SET_ENCODING), 1):
            if not _is_entry(line):
                continue
            word, answer = _split(line)
            is_header = is_first and (word.lower(), answer.lower()) == (
                file.source.lower(),
                file.target.lower(),
            )
            is_first = False
            if not word or not answer:
                raise MtframeError(
                    f"{file.path}, line {number}: '{line.strip()[:40]}' is not a word and its answer. "
                    "Put a tab between the two, or start the line with ;;; to leave it out."
                )
            if "\t" in answer:
                raise MtframeError(
                    f"{file.path}, line {number}: there are more than two columns. Give each answer a line of "
                    f"its own, or name the file .tsv and its columns '{file.source}' and '{file.target}'."
                )
            if not is_header:
                yield from (
                    Entry(word, each, place=f"{file.path.name}:{number}") for each in _answers(answer)
                )

    def recognizes(self, start: bytes) -> bool:
        # This parts the sides of an aligner's corpus, and is no phone.
        if b"|||" in start:
            return False
        lines = [line for line in start.decode(errors="replace").splitlines() if _is_entry(line)]
        pairs = [_split(line) for line in lines]
        whole = [answer for word, answer in pairs if word and answer and word[0] not in "<{"]
        if not whole or len(whole) < 0.9 * (len(lines) - 1):
            return False
        tabbed_words = sum(line.count("\t") == 1 and len(line.split()) <= 3 for line in lines)
        return tabbed_words >= 0.8 * len(lines) or are_symbols(whole)


def _is_entry(line: str) -> bool:
    return bool(line.strip()) and not _COMMENT.match(line)


def _split(line: str) -> tuple[str, str]:
    line = _LAST_COMMENT.sub("", line).rstrip()
    word, _, answer = line.partition("\t") if "\t" in line else line.lstrip().partition(" ")
    answer = answer.strip()
    if probabilities := _PROBABILITIES.match(answer):
        answer = answer[probabilities.end() :]
    return _VARIANT.sub("", word.strip()), answer


def _answers(text: str) -> list[str]:
    """`/a/, /b/` are two."""
    return text.split("/")[1::2] if _IN_SLASHES.fullmatch(text) else [text]
