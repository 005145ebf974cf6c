"""Detokenising: for each two neighbouring words, whether a space stands between them.

The first of these that has an answer decides:

1. the source, if it has the same two words side by side;
2. the source, for the sides of a symbol or of markup, whose spacing no language fixes (`and/or`, `<b>`);
3. the target language's rules for punctuation.
"""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import regex

from mtframe.kit.graphemes import JOINED, UNSPACED
from mtframe.kit.markup import is_markup, is_tag, spelling

from .splitting import ELIDING, Splitter

_STOPS = frozenset(".,;:!?")
_CLOSING = _STOPS | frozenset(")]}%‰…”،؛؟।॥")
_OPENING = frozenset("([{¿¡„‚")
_BRACKETS = frozenset("()[]{}")
_CLOSERS = dict(zip("\"'`“‘«»‹›", "\"'`”’»«›‹", strict=True)) | {"„": '“”"', "‚": "‘’"}
_QUOTES = frozenset(_CLOSERS) | {"’", "”"}
# As in `file(s)`.
_ENDINGS = frozenset({"s", "es", "e", "n", "en"})
_SPACED_IN_FRENCH = frozenset(";:!?%«»")
_WIDE = r"\u3001-\u303f\u30fb\uff01-\uff0f\uff1a-\uff20\uff5b-\uff65"
_is_unspaced = regex.compile(rf"[{UNSPACED}{_WIDE}]").match
_is_wide = regex.compile(rf"[{_WIDE}]").match
_is_word = regex.compile(rf"['’.\-]?[\p{{L}}\p{{N}}{JOINED}]").match


class Placed(NamedTuple):
    """A word of the source, with its neighbours where they touch it and "" where they do not."""

    word: str
    before: str
    after: str


def join(words: Sequence[str], source: str, splitter: Splitter) -> str:
    if not words:
        return ""
    placed = place(splitter.split(source), source)
    if [word.lower() for word in words] == [each.word.lower() for each in placed]:
        touching = [bool(each.after) for each in placed[:-1]]
    else:
        touching = _by_rule(words, splitter.language)
        _follow_symbols(words, placed, touching)
        _follow_pairs(words, placed, touching)
    gaps = ["" if touches else " " for touches in touching]
    return "".join(gap + spelling(word) for gap, word in zip(["", *gaps], words, strict=True))


def place(words: Sequence[str], line: str) -> list[Placed]:
    line = " ".join(line.split())
    touches = []
    position = 0
    for word in words:
        position += len(word)
        touches.append(line[position : position + 1] not in ("", " "))
        position += not touches[-1]
    return [
        Placed(word, words[at - 1] if at and touches[at - 1] else "", words[at + 1] if touches[at] else "")
        for at, word in enumerate(words)
    ]


def _follow_pairs(words: Sequence[str], placed: Sequence[Placed], touching: list[bool]) -> None:
    seen = defaultdict(list)
    for left, right in pairwise(placed):
        # How a clause ends is the target language's business: `Paris !` becomes `Paris!`.
        ends_clause = right.word in _STOPS and not right.after and _is_word(left.word)
        if not ends_clause and not {left.word, right.word} & {"«", "»"}:
            seen[left.word.lower(), right.word.lower()].append(bool(left.after))
    used: Counter[tuple[str, str]] = Counter()
    for gap, (first, second) in enumerate(pairwise(words)):
        if spacings := seen.get(pair := (first.lower(), second.lower())):
            touching[gap] = spacings[min(used[pair], len(spacings) - 1)]
            used[pair] += 1


def _follow_symbols(words: Sequence[str], placed: Sequence[Placed], touching: list[bool]) -> None:
    seen = defaultdict(list)
    for each in placed:
        if each.word in _BRACKETS or _is_symbol(each.word):
            seen[each.word].append(each)
    used: Counter[str] = Counter()
    for at, word in enumerate(words):
        if word not in seen:
            continue
        original = seen[word][min(used[word], len(seen[word]) - 1)]
        used[word] += 1
        closes = word in _CLOSING or word.startswith("</")
        sides = (at - 1, at - 1, original.before, closes), (at, at + 1, original.after, not closes)
        for gap, neighbour, touched, inner in sides:
            if not 0 <= gap < len(touching):
                continue
            if (word in _BRACKETS and inner) or (word == "/" and not _is_unspaced(touched)):
                touching[gap] = bool(touched)
            elif touched and word not in _BRACKETS:
                touching[gap] |= (inner and is_tag(word)) or _carries_over(word, touched, words[neighbour])


def _is_symbol(word: str) -> bool:
    ruled = word in _CLOSING or word in _OPENING or word in _QUOTES
    return is_markup(word) or not (ruled or _is_word(word) or _is_unspaced(word))


def _carries_over(symbol: str, touched: str, neighbour: str) -> bool:
    """Whether a symbol that touched one word in the source should touch another in the translation."""
    if is_markup(touched) or is_markup(neighbour):
        return is_markup(touched) and is_markup(neighbour)
    # In Chinese everything touches, and a placeholder stands for a word with spaces of its own.
    if _is_unspaced(touched) or (is_markup(symbol) and symbol[0] not in "<&"):
        return False
    return touched[0].isalnum() and neighbour[0].isalnum() and touched[0].isdigit() == neighbour[0].isdigit()


def _by_rule(words: Sequence[str], language: str) -> list[bool]:
    leans = _quote_leanings(words, language)
    touching = []
    for gap, (left, right) in enumerate(pairwise(words)):
        if language == "fr" and (right in _SPACED_IN_FRENCH - {"«"} or left == "«"):
            touching.append(left in "!?" and right in "!?")
        else:
            quoted = leans.get(gap) == "right" or leans.get(gap + 1) == "left"
            touching.append(quoted or _touch(left, right, language))
        if left == ":" and gap and words[gap - 1].isdigit() and right.isdigit() and len(right) == 2:
            touching[-2:] = True, True
        if left == "(" and right in _ENDINGS and gap and ")" in words[gap + 2 : gap + 3]:
            touching[-2] = True
    return touching


def _touch(left: str, right: str, language: str) -> bool:
    if left in _OPENING or right in _CLOSING or not right.strip(".") or "/" in (left, right):
        return True
    if left + right in ("->", "=>", "<=", ">="):
        return True
    if left.isalnum() and right.isalnum() and (left + right).isascii():
        return False
    if _is_wide(left) or _is_wide(right) or (_is_unspaced(left) and _is_unspaced(right)):
        return True
    if language in ("zh", "ja", "yue") and (_is_unspaced(left) or _is_unspaced(right)):
        return True
    if right[0] == "-" and right[1:2].isalpha():
        return not left[-1].isalnum() and left not in _STOPS
    if len(left) == 1 and unicodedata.category(left) == "Sc":
        return right[0].isdigit()
    if language in ELIDING:
        return len(left) > 1 and left[-1] in "'’" and right[0].isalpha()
    return len(right) > 1 and right[0] in "'’" and bool(_is_word(right))


def _quote_leanings(words: Sequence[str], language: str) -> dict[int, str]:
    """The side on which each quotation mark touches its neighbour."""
    last = {word: at for at, word in enumerate(words) if word in _QUOTES}
    leans = {}
    opened: list[str] = []
    for at, word in enumerate(words):
        if word not in _QUOTES:
            continue
        possessive = (
            word == "'" and at > 0 and words[at - 1].endswith("s") and (language == "en" and last[word] == at)
        )
        if word in "'’" and at > 0 and is_markup(words[at - 1]) and "s" in words[at + 1 : at + 2]:
            leans[at] = "left"
            leans[at + 1] = "left"
        elif opened and word in _CLOSERS[opened[-1]]:
            opened.pop()
            leans[at] = "left"
        elif possessive or word not in _CLOSERS or at == len(words) - 1:
            leans[at] = "left"
        else:
            opened.append(word)
            leans[at] = "right"
    return leans
