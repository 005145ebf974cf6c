"""Text as atoms, between which a space may or may not stand: words, marks, markup, and unspaced letters."""

import unicodedata
from functools import cache
from typing import NamedTuple

import regex

from mtframe.kit.graphemes import GRAPHEME, JOINED, UNSPACED
from mtframe.kit.markup import markup_spans

NUMBER = "0"
_IN_WORD = rf"[[\p{{L}}\p{{N}}{JOINED}\xad]--[{UNSPACED}]]"
_ATOM = regex.compile(
    rf"(?P<word>(?:(?<!\S)[-−](?=\d))?{_IN_WORD}++(?:(?:[-.'’_]|(?<=\d),(?=\d)){_IN_WORD}++)*+)"
    rf"|(?=\S)(?:(?P<letter>(?=[{UNSPACED}])(?=\p{{L}}){GRAPHEME})|\.{{2,}}|{GRAPHEME})",
    regex.V1,
)
# These open and close with the same sign.
_STRAIGHT_QUOTES = "\"'"


class Atom(NamedTuple):
    start: int
    end: int
    text: str  # in lower case; all numbers are one, and so are all placeholders
    shape: str  # a word's script, or else much the same as `text`
    is_word: bool  # of a script with spaces
    is_mark: bool  # neither a word nor a letter


def atoms(text: str) -> list[Atom]:
    found: list[Atom] = []
    done = 0
    for start, end in markup_spans(text):
        found += _plain_atoms(text, done, start)
        kind = _kind_of_markup(text[start:end])
        found.append(Atom(start, end, kind, kind, False, True))
        done = end
    found += _plain_atoms(text, done, len(text))
    for quote in _STRAIGHT_QUOTES:
        if quote in text:
            places = [place for place, atom in enumerate(found) if atom.text == quote]
            for place in places[1::2]:
                found[place] = found[place]._replace(shape=f"/{quote}")
    return found


def _kind_of_markup(markup: str) -> str:
    """A tag that closes itself stands for something, as a placeholder does."""
    if not markup.startswith("<") or markup.endswith("/>"):
        return "{}"
    return "</>" if markup.startswith("</") else "<>"


def _plain_atoms(text: str, start: int, end: int) -> list[Atom]:
    found = []
    for match in _ATOM.finditer(text, start, end):
        written = match[0]
        kind = match.lastgroup
        shape = _script(written.lstrip("-−")[0]) if kind else written
        key = NUMBER if shape == NUMBER and written[-1].isdigit() else written.lower()
        found.append(Atom(match.start(), match.end(), key, shape, kind == "word", kind is None))
    return found


@cache
def _script(letter: str) -> str:
    return NUMBER if letter.isdigit() else unicodedata.name(letter, "?").partition(" ")[0]
