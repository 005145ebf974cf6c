"""Pronouncing dictionaries, as CMUdict, Kaldi, WikiPron and the Montreal Forced Aligner keep them."""

import re
from collections.abc import Iterator, Sequence

from mtframe import Entry, FileFormat, MtframeError, UserFile
from mtframe.formats.lines import SET_ENCODING, read_lines
from mtframe_plugins._letters.symbols import are_symbols

# CMUdict has entries for `;SEMI-COLON` and `#HASH-MARK`, and `#` is a symbol in some lexicons.
_COMMENT = re.compile(r"\s*(?:;;;|##|#(?:\s|$))")
_LAST_COMMENT = re.compile(r"\s#\s+\S*[a-z]{3}.*")
_VARIANT = re.compile(r"(?<=\S)\(\d{1,2}\)$")
_PROBABILITIES = re.compile(r"(?:(?:\d+\.\d+(?:e-\d+)?\s+)|(?:[01]\t))+(?=\S)")
_IN_SLASHES = re.compile(r"/[^/]+/(?:, */[^/]+/)*")
# As a spreadsheet saves a cell. A lone " marks stress in X-SAMPA.
_QUOTED = re.compile(r'"((?:[^"]|"")+)"')
_LINES_SAMPLED = 1000


class Dictionary(FileFormat):
    """A word on each line, then a tab or spaces, then its phones or its other spelling.

    A word may come several times, or as `WORD(2)`. Comments, and probabilities before the phones, are passed over.
    """

    name = "dictionary"
    suffixes = (".dict", ".lex")

    def entries(self, file: UserFile) -> Iterator[Entry | None]:
        numbered = enumerate(read_lines(file.path, file.encoding, SET_ENCODING), 1)
        lines = {number: line for number, line in numbered if _is_entry(line)}
        separator = _separator(list(lines.values())[:_LINES_SAMPLED])
        header = (file.source.lower(), file.target.lower())
        for index, (number, line) in enumerate(lines.items()):
            word, answer = _split(line, separator)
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
            if index or (word.lower(), answer.lower()) != header:
                for each in _answers(answer):
                    yield Entry(word, each, place=f"{file.path.name}:{number}")

    def recognizes(self, start: bytes) -> bool:
        # This parts the sides of an aligner's corpus, and is no phone.
        if b"|||" in start:
            return False
        lines = [line for line in start.decode(errors="replace").splitlines() if _is_entry(line)]
        separator = _separator(lines)
        pairs = [_split(line, separator) for line in lines]
        whole = [answer for word, answer in pairs if word and answer and word[0] not in "<{"]
        if not whole or len(whole) < 0.9 * (len(lines) - 1):
            return False
        tabbed_words = sum(line.count("\t") == 1 and len(line.split()) <= 3 for line in lines)
        return tabbed_words >= 0.8 * len(lines) or are_symbols(whole)


def _is_entry(line: str) -> bool:
    return bool(line.strip()) and not _COMMENT.match(line)


def _separator(lines: Sequence[str]) -> str:
    """What follows the word in most lines. A spreadsheet may have put a comma or a semicolon there."""
    if 2 * sum("\t" in line for line in lines) > len(lines):
        return "\t"
    for sign in ",;":
        if 2 * sum(sign in line.split()[0][1:] for line in lines) > len(lines):
            return sign
    return " "


def _split(line: str, separator: str) -> tuple[str, str]:
    """The word and its answer, which is empty if the line has none."""
    line = _LAST_COMMENT.sub("", line).strip()
    word, _, answer = line.partition("\t" if "\t" in line else separator)
    # Among lines with tabs, one typed with spaces is an entry if phones follow its word. A title is none.
    if not answer and are_symbols([line.partition(" ")[2]]):
        word, _, answer = line.partition(" ")
    word = word.strip()
    answer = answer.strip()
    if probabilities := _PROBABILITIES.match(answer):
        answer = answer[probabilities.end() :]
    return _VARIANT.sub("", _unquoted(word)), _unquoted(answer)


def _unquoted(cell: str) -> str:
    quoted = _QUOTED.fullmatch(cell)
    return quoted[1].replace('""', '"') if quoted else cell


def _answers(text: str) -> list[str]:
    """`/a/, /b/` are two."""
    return text.split("/")[1::2] if _IN_SLASHES.fullmatch(text) else [text]
