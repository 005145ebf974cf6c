"""Large monolingual sources: plain lines, Gigaword's SGML, and files of n-gram counts."""

import html
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

from mtframe.errors import MtframeError
from mtframe.formats.lines import normalize, read_lines
from mtframe.formats.moses_escapes import unescape

SET_ENCODING = "Set the plugin's `encoding` key, or save the file as UTF-8."
_DOCUMENT = re.compile(r"\s*<(DOC|!DOCTYPE|\?xml)(\s[^>]*)?>", re.IGNORECASE)
_TAG = re.compile(r"<(/?)([A-Za-z]+)((?:\s[^<>]*)?)>")
_OTHER_TYPE = re.compile(r"""\btype\s*=\s*(?!["']?story\b)\S""", re.IGNORECASE)
_SENTENCE_END = re.compile(r"""[.!?]["'”’)]* (?=["'`“‘(]*[A-Z])""")
# Initials, U.S., and the titles and months that news agencies shorten.
_ABBREVIATION = re.compile(
    r"\b(?:[A-Za-z]|Mrs?|Ms|Dr|St|Mt|Ft|Gov|Sens?|Reps?|Gen|Col|Lt|Maj|Sgt|Capt|Adm|Rev|Prof|vs)\. $"
)
_DIGIT = re.compile(r"[^\D9]")
_LARGEST_COUNT = 10**15


def fold(text: str) -> str:
    """The spelling under which words are counted: unescaped, in lower case, with 9 for every digit."""
    return _DIGIT.sub("9", (unescape(text) if "&" in text else text).lower())


def files_of(paths: Path | Iterable[Path] | None) -> list[Path]:
    """A folder stands for the files in and under it, but for hidden ones."""
    files = []
    for path in [paths] if isinstance(paths, Path) else paths or ():
        if path.is_dir():
            found = (each for each in sorted(path.rglob("*")) if each.is_file())
            files += [
                each for each in found if not any(name[0] == "." for name in each.relative_to(path).parts)
            ]
        else:
            files.append(path)
    return files


def read_sentences(path: Path, encoding: str = "utf-8") -> Iterator[str]:
    """The lines; or, if the first is a <DOC> tag or a declaration, the sentences of the stories."""
    lines = read_lines(path, encoding, SET_ENCODING)
    for line in lines:
        if line.strip():
            rest = chain([line], lines)
            return (
                chain.from_iterable(map(split_sentences, _paragraphs(rest)))
                if _DOCUMENT.match(line)
                else rest
            )
    return iter(())


def split_sentences(paragraph: str) -> Iterator[str]:
    start = 0
    for end in _SENTENCE_END.finditer(paragraph):
        if not _ABBREVIATION.search(paragraph, max(start, end.start() - 5), end.end()):
            yield paragraph[start : end.end() - 1]
            start = end.end()
    if start < len(paragraph):
        yield paragraph[start:]


def _paragraphs(lines: Iterable[str]) -> Iterator[str]:
    """What stands in <TEXT>, in documents whose type is "story" or not given. The others are lists and tables."""
    pending: list[str] = []
    is_story = True
    in_text = False
    for line in chain(lines, ["</DOC>"]):
        pieces = _TAG.split(line)
        for index in range(0, len(pieces), 4):
            if is_story and in_text:
                pending.append(pieces[index])
            if index + 1 == len(pieces):
                break
            closes = pieces[index + 1]
            name = pieces[index + 2].upper()
            attributes = pieces[index + 3]
            if name in ("DOC", "TEXT", "P"):
                yield normalize(html.unescape(" ".join(pending)))
                pending = []
            if name == "DOC":
                is_story = not _OTHER_TYPE.search(attributes)
                in_text = False
            elif name == "TEXT":
                in_text = not closes


def read_counts(path: Path, encoding: str = "utf-8") -> Iterator[tuple[list[str], int]]:
    """Lines of an n-gram's words and then its count, as SRILM writes them and Web 1T has them."""
    for number, line in enumerate(read_lines(path, encoding, SET_ENCODING), 1):
        if fields := normalize(line).split():
            *words, count = fields
            if not (
                words
                and count.isascii()
                and count.isdigit()
                and len(count) < 20
                and int(count) <= _LARGEST_COUNT
            ):
                raise MtframeError(
                    f"{path}, line {number}: '{line[:60]}' is not words and then a whole number. "
                    "Write lines like 'of the<TAB>1024'; give running text as `text`."
                )
            yield words, int(count)
