"""Numbers: whether two texts hold the same ones, and their separators."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping

# A number that a letter of a spaced script touches, as in `2nd` or `MP3`, is part of a word.
NUMBER = re.compile(
    r"(?<![\dA-Za-zÀ-\u052f_])(?:\d{1,3}+(?:[ \u00a0\u202f]\d{3}(?!\d))++(?:[.,]\d++)?|\d++(?:[.,]\d++)*+)"
    r"(?![A-Za-zÀ-\u052f_])"
)
_DIGITS = re.compile(r"\d+")
_GROUPING = re.compile(r"(?<=\d)[ \u00a0\u202f.,'’\u066c](?=\d{3}(?!\d))")
_FOLLOWER = re.compile(r" ?([A-Za-zÀ-\u052f]+|\w)")
_WELL_FORMED = re.compile(
    r"(?:[1-9]\d{0,2}(?P<group>\D)\d{3}(?:(?P=group)\d{3})*|\d+)(?:(?P<point>[.,])\d+)?"
)


def values(text: str) -> Counter[str]:
    """The runs of digits, with thousands joined: `1.250,5` and `1,250.5` both hold 1250 and 5."""
    runs = _DIGITS.findall(_GROUPING.sub("", text))
    return Counter("".join(str(unicodedata.digit(digit)) for digit in run).lstrip("0") for run in runs)


def follower(number: re.Match[str]) -> str:
    """The word after it, which may be a unit that changes it, as 万 does."""
    found = _FOLLOWER.match(number.string, number.end())
    return found[1].lower() if found else ""


def separators(number: str) -> Iterator[tuple[str, str]]:
    """Its separator of thousands and its decimal point, each with its role. A date or a version has none."""
    if parts := _WELL_FORMED.fullmatch(number):
        yield from ((role, sign) for role, sign in parts.groupdict().items() if sign)


def reformatted(number: str, signs: Mapping[str, str]) -> str:
    """`signs` is by role and the source's sign, as in {"group.": ",", "point,": "."}."""
    changes = {ord(sign): signs.get(role + sign, sign) for role, sign in separators(number)}
    # With one of the two unknown, both might come out the same.
    return number.translate(changes) if len(set(changes.values())) == len(changes) else number
