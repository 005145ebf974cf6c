"""Kernels that read and write the entries of an ARPA file, as UTF-8 bytes.

An entry is a line of fields between spaces or tabs: a log10 probability, the words, and perhaps a back-off
weight. Words are `spellings`, a row of bytes each; `table` is a hash table of their row numbers.
"""

from typing import NamedTuple

import numpy as np

from mtframe.kit.hashing import hash_range, table_size
from mtframe.kit.kernel import inner, lean_kernel
from mtframe.kit.ngram.model import Listing
from mtframe.kit.ngram.trie import ABSENT, EMPTY, Trie
from mtframe.values.ragged import Array, Ragged, bounds_of

NEWLINE, TAB, RETURN, SPACE, PLUS, MINUS, POINT, ZERO, LETTER_E = b"\n\t\r +-.0e"
LOWER_CASE = 0x20
INFINITY = np.frombuffer(b"infinity", np.uint8)
POWERS_OF_TEN = 10.0 ** np.arange(-300, 301)
# What SRILM writes for the log of 0. Scores must stay finite, so it stands in for minus infinity.
LOG_ZERO = -99.0
LARGEST = 1e9
DECIMALS = 7
# Two numbers, their tabs, and the line end.
MAX_NUMBER_BYTES = 2 * (12 + DECIMALS) + 3

FINE, BAD_NUMBER, UNLISTED_WORD, FIELD_COUNT = range(4)


class WordIndex(NamedTuple):
    spellings: Ragged
    table: Array  # int32


class Parsed(NamedTuple):
    """How far parsing came. After a fault, the field at fault is `data[start:stop]`."""

    rows: int
    fault: int
    start: int
    stop: int


def spell(words: list[str]) -> Ragged:
    encoded = [word.encode() for word in words]
    return Ragged(np.frombuffer(bytearray().join(encoded), np.uint8), bounds_of(list(map(len, encoded))))


def index_words(words: list[str]) -> WordIndex:
    index = WordIndex(spell(words), np.full(table_size(len(words)), ABSENT, np.int32))
    _fill_index(index)
    return index


@inner
def _spells(spellings: Ragged, word: int, data: Array, start: int, stop: int) -> bool:
    first = spellings.bounds[word]
    if spellings.bounds[word + 1] - first != stop - start:
        return False
    while start < stop and data[start] == spellings.values[first]:
        start += 1
        first += 1
    return start == stop


@inner
def _find_word(index: WordIndex, data: Array, start: int, stop: int) -> int:
    """The place in the table that holds this word, or else ABSENT."""
    mask = len(index.table) - 1
    place = hash_range(stop - start, data, start, stop) & mask
    while index.table[place] != ABSENT and not _spells(
        index.spellings, index.table[place], data, start, stop
    ):
        place = (place + 1) & mask
    return place


@lean_kernel
def _fill_index(index: WordIndex) -> None:
    bounds = index.spellings.bounds
    for word in range(len(bounds) - 1):
        index.table[_find_word(index, index.spellings.values, bounds[word], bounds[word + 1])] = word


@inner
def _is_gap(byte: int) -> bool:
    return (byte == SPACE) | (byte == TAB) | (byte == RETURN)


@inner
def _next_field(data: Array, start: int) -> tuple[int, int]:
    """Empty at the end of the line."""
    while _is_gap(data[start]):
        start += 1
    stop = start
    while data[stop] != NEWLINE and not _is_gap(data[stop]):
        stop += 1
    return start, stop


@inner
def _sign(data: Array, position: int) -> tuple[int, float]:
    if data[position] == MINUS:
        return position + 1, -1.0
    return position + (data[position] == PLUS), 1.0


@inner
def _digits(data: Array, position: int, value: float) -> tuple[int, float]:
    """Appends the digits at this position to `value`."""
    while ZERO <= data[position] <= ZERO + 9:
        value = value * 10 + (data[position] - ZERO)
        position += 1
    return position, value


@inner
def _is_infinity(data: Array, start: int, stop: int) -> bool:
    matched = 0
    while matched < len(INFINITY) and data[start + matched] | LOWER_CASE == INFINITY[matched]:
        matched += 1
    return matched == stop - start and (matched == len("inf") or matched == len(INFINITY))


@inner
def _parse_number(data: Array, start: int, stop: int) -> float:
    """NaN if the field is no number, or none that a log can be."""
    start, sign = _sign(data, start)
    position, value = _digits(data, start, 0.0)
    whole = position - start
    decimals = 0
    if data[position] == POINT:
        position, value = _digits(data, position + 1, value)
        decimals = position - start - whole - 1
    if whole + decimals == 0:
        return LOG_ZERO if sign < 0 and _is_infinity(data, start, stop) else np.nan
    exponent = 0.0
    if data[position] | LOWER_CASE == LETTER_E:
        start, exponent_sign = _sign(data, position + 1)
        position, exponent = _digits(data, start, 0.0)
        exponent *= exponent_sign
    if position != stop or position == start:
        return np.nan
    middle = len(POWERS_OF_TEN) // 2
    value *= POWERS_OF_TEN[middle + int(max(-middle, min(middle, exponent - decimals)))]
    if value < LARGEST:
        return sign * value
    return LOG_ZERO if sign < 0 else np.nan


@lean_kernel
def parse_entries(data: Array, index: WordIndex, listing: Listing, lines: Array) -> Parsed:
    """Fills a row of `listing` from each line that is not blank, and notes in `lines` which it was, from 0.

    `data` ends with a line end. Words come out as row numbers of the spellings.
    """
    order = listing.words.shape[1]
    rows = line = position = 0
    while position < len(data):
        field = 0
        start, stop = _next_field(data, position)
        lines[rows] = line
        listing.backoff[rows] = 0
        while start < stop and field <= order + 1:
            if 1 <= field <= order:
                word = index.table[_find_word(index, data, start, stop)]
                if word == ABSENT:
                    return Parsed(rows, UNLISTED_WORD, start, stop)
                listing.words[rows, field - 1] = word
            else:
                number = _parse_number(data, start, stop)
                if np.isnan(number):
                    return Parsed(rows, BAD_NUMBER, start, stop)
                (listing.backoff if field else listing.log_probability)[rows] = number
            field += 1
            start, stop = _next_field(data, stop)
        if start < stop or 1 <= field <= order:
            return Parsed(rows, FIELD_COUNT, start, stop)
        rows += field > 0
        line += 1
        position = stop + 1
    return Parsed(rows, FINE, 0, 0)


@inner
def _prepend(out: Array, position: int, byte: int) -> int:
    out[position - 1] = byte
    return position - 1


@inner
def _prepend_number(out: Array, position: int, number: float) -> int:
    scaled = int(min(abs(number), LARGEST) * 10**DECIMALS + 0.5)
    decimals = DECIMALS
    negative = number < 0 and scaled > 0
    while decimals > 0 and scaled % 10 == 0:
        scaled = scaled // 10
        decimals -= 1
    while scaled > 0 or decimals >= 0:
        position = _prepend(out, position, ZERO + scaled % 10)
        scaled = scaled // 10
        decimals -= 1
        if decimals == 0:
            position = _prepend(out, position, POINT)
    return _prepend(out, position, MINUS) if negative else position


@lean_kernel
def format_entries(
    trie: Trie, log_probability: Array, backoff: Array, spellings: Ragged, first: int, stop: int, out: Array
) -> int:
    """Writes the n-grams `first` up to `stop` at the end of `out`, and returns where they start.

    It works backwards because a trie gives an n-gram's words last first, as division gives digits.
    """
    position = len(out)
    for ngram in range(stop - 1, first - 1, -1):
        position = _prepend(out, position, NEWLINE)
        if ngram < trie.bounds[-2]:
            position = _prepend(out, _prepend_number(out, position, backoff[ngram]), TAB)
        rest = ngram
        while rest != EMPTY:
            word = trie.word[rest]
            rest = trie.context[rest]
            for letter in range(spellings.bounds[word + 1] - 1, spellings.bounds[word] - 1, -1):
                position = _prepend(out, position, spellings.values[letter])
            position = _prepend(out, position, TAB if rest == EMPTY else SPACE)
        position = _prepend_number(out, position, log_probability[ngram])
    return position
