"""Telling a list of phones, such as `k æ t` or `K AE1 T`, from words."""

import unicodedata
from collections.abc import Sequence
from statistics import fmean

_MOST_SYMBOLS = 500
_LONGEST_MEAN = 2.0


def are_symbols(lines: Sequence[str]) -> bool:
    """Whether most lines are several short symbols with spaces between them, from a small set."""
    rows = [line.split() for line in lines]
    if 2 * sum(len(row) > 1 for row in rows) <= len(rows):
        return False
    symbols = [symbol for row in rows for symbol in row]
    lengths = {symbol: _length(symbol) for symbol in set(symbols)}
    return len(lengths) <= _MOST_SYMBOLS and fmean(map(lengths.__getitem__, symbols)) < _LONGEST_MEAN


def _length(symbol: str) -> int:
    """Without the marks of stress, tone, length and so on. A Chinese or Japanese sign is a word."""
    letters = [each for each in symbol if unicodedata.category(each) in ("Lu", "Ll", "Lo")]
    return sum(3 if unicodedata.east_asian_width(each) == "W" else 1 for each in letters)
