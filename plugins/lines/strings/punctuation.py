"""Quotation marks, brackets, and the mark that ends a string."""

import re
from typing import NamedTuple

QUOTE_MARKS = frozenset("\"“”„«»「」『』'‘’‚")
WORDLESS_ENDINGS = frozenset([*":?!…：？！؟", "...", "?!", "!!", "!!!"])
INVERTED = {"?": "¿", "!": "¡"}
_CLOSERS = {'"': '"', "“": "”", "„": '“”"', "”": "”", "«": "»", "»": "«", "「": "」", "『": "』"}
_CLOSERS |= {"'": "'", "‘": "’", "‚": "‘’"}
# These are also apostrophes, so they count only in pairs.
_SINGLE_QUOTED = re.compile(r"(?<![\w'])(['‘‚])(?=\S)[^'‘’‚]{1,200}+(?<=\S)(['’‘])(?!\w)")
# Between two letters, a straight one is part of the word, as in Hebrew.
_QUOTE_MARK = re.compile(r'[“”„«»「」『』]|(?<![A-Za-zÀ-\u1fff])"|"(?![A-Za-zÀ-\u1fff])')
_ENDING = re.compile(r"\s?(?:\.\.\.|[:?!…：？！؟]{1,3}|[.。।])\Z")
_BRACKET = re.compile(r"[()\[\]（）]")
_STRAY_COMMA = re.compile(r"\A[,、]|[,、] ?(?:[,、.。:?!)]|\Z)")


class Quotation(NamedTuple):
    """Where its marks stand. Spaces on their inner sides belong to them."""

    opener: slice
    closer: slice


def quote_mark_count(text: str) -> int:
    return len(_quote_marks(text))


def quotations(text: str) -> list[Quotation]:
    """The outermost ones that hold a word."""
    found = []
    opener = None
    for at in _quote_marks(text):
        if opener is None:
            opener = at if text[at] in _CLOSERS else None
        elif text[at] in _CLOSERS[text[opener]]:
            inside = text[opener + 1 : at]
            if any(map(str.isalnum, inside)):
                start = at - len(inside.lstrip())
                end = opener + 1 + len(inside.rstrip())
                found.append(Quotation(slice(opener, start), slice(end, at + 1)))
            opener = None
    return found


def has_stray_marks(text: str) -> bool:
    """A bracket without its partner, or a comma without words before or after it."""
    depth = 0
    for bracket in _BRACKET.findall(text):
        depth += 1 if bracket in "([（" else -1
        if depth < 0:
            return True
    return depth > 0 or _STRAY_COMMA.search(text) is not None


def ending(text: str) -> str:
    """With the space before it, if there is one."""
    found = _ENDING.search(text, max(0, len(text) - 4))
    return found[0] if found else ""


def _quote_marks(text: str) -> list[int]:
    """Their places, in order."""
    single = (match.start(group) for match in _SINGLE_QUOTED.finditer(text) for group in (1, 2))
    return sorted([*single, *(match.start() for match in _QUOTE_MARK.finditer(text))])
