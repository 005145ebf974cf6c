"""Quotation marks, and the mark that ends a string."""

import re
from typing import NamedTuple

QUOTE_MARKS = frozenset('"“”„«»「」『』')
_CLOSERS = {'"': '"', "“": "”", "„": '“”"', "”": "”", "«": "»", "»": "«", "「": "」", "『": "』"}
# Between two letters, a straight one is part of the word, as in Hebrew.
_QUOTE_MARK = re.compile(r'[“”„«»「」『』]|(?<![A-Za-zÀ-\u1fff])"|"(?![A-Za-zÀ-\u1fff])')
_ENDING = re.compile(r"\s?(?:\.\.\.|[:?!…：？！؟]{1,3}|[.。।])\Z")


class Quotation(NamedTuple):
    """Where its marks stand. Spaces on their inner sides belong to them."""

    opener: slice
    closer: slice


def quote_mark_count(text: str) -> int:
    return len(_QUOTE_MARK.findall(text))


def quotations(text: str) -> list[Quotation]:
    """The outermost ones that hold a word."""
    found = []
    opener = None
    for mark in _QUOTE_MARK.finditer(text):
        if opener is None:
            opener = mark if mark[0] in _CLOSERS else None
        elif mark[0] in _CLOSERS[opener[0]]:
            inside = text[opener.end() : mark.start()]
            if any(map(str.isalnum, inside)):
                start = mark.start() - len(inside.lstrip())
                end = opener.end() + len(inside.rstrip())
                found.append(Quotation(slice(opener.start(), start), slice(end, mark.end())))
            opener = None
    return found


def ending(text: str) -> str:
    """With the space before it, if there is one."""
    found = _ENDING.search(text, max(0, len(text) - 4))
    return found[0] if found else ""
