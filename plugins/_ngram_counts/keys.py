"""An n-gram's key is a hash of its spelling, so counting needs no vocabulary, however large the text.

    key = (n - 1) << 60 | 60 bits of the hash of its words' hashes

So sorted keys are grouped by order and spread evenly within one. Among a billion n-grams, one look-up in a
billion meets another's key. Text comes as UTF-8 bytes, with a space between words and LF after each line.
"""

from collections.abc import Iterable

import numpy as np

from mtframe import Array
from mtframe.kit.hashing import combine
from mtframe.kit.kernel import inner, lean_kernel

ORDER_SHIFT = 60
HASH_MASK = (1 << ORDER_SHIFT) - 1
# In the place of words' hashes.
BEGIN_HASH = 1
END_HASH = 2
_SPACE = 32
_LINE_END = 10


def as_bytes(text: str) -> Array:
    return np.frombuffer(bytearray(text, "utf-8", "replace"), np.uint8)


def word_hashes(text: str) -> Array:
    """One for each line, which is taken as one word."""
    data = as_bytes(text)
    hashes = np.zeros(np.count_nonzero(data == _LINE_END) + 1, np.int64)
    _hash_lines(data, hashes)
    return hashes[:-1]


def sentence_keys(text: str, order: int, noise: float) -> Array:
    """The keys of all n-grams up to `order`, with sentence boundaries.

    Blank lines are left out, and those in which more than the share `noise` of the words has no letter.
    """
    data = as_bytes(text)
    hashes = np.empty(
        np.count_nonzero(data == _SPACE) + 3 * np.count_nonzero(data == _LINE_END) + 2, np.int64
    )
    hashes = hashes[: _hash_sentences(data, noise, hashes)]
    keys = np.empty(order * len(hashes), np.int64)
    return keys[: _fill_keys(hashes, order, keys)]


def row_keys(hashes: Array, bounds: Array) -> Array:
    """One key for each row of word hashes."""
    keys = np.empty(len(bounds) - 1, np.int64)
    _key_rows(hashes, bounds, keys)
    return keys


def lines_of(lines: Iterable[str]) -> str:
    return "\n".join([*lines, ""])


@inner
def key_of(hashes: Array, start: int, stop: int) -> int:
    mixed = 0
    for position in range(start, stop):
        mixed = combine(mixed, hashes[position])
    return ((stop - start - 1) << ORDER_SHIFT) | (mixed & HASH_MASK)


@lean_kernel
def _hash_lines(data: Array, hashes: Array) -> None:
    line = 0
    for byte in data:
        if byte == _LINE_END:
            line += 1
        else:
            hashes[line] = combine(hashes[line], byte)


@lean_kernel
def _hash_sentences(data: Array, noise: float, hashes: Array) -> int:
    """Writes the lines that are kept, each between its boundaries. Returns how many hashes that made."""
    kept = words = letterless = word = 0
    in_word = has_letter = False
    for byte in data:
        if byte != _SPACE and byte != _LINE_END:
            word = combine(word, byte)
            in_word = True
            # Past ASCII, all but the block of typographic punctuation and symbols passes for a letter.
            has_letter |= 97 <= byte <= 122 or (byte >= 0xC3 and byte != 0xE2)
        elif in_word:
            words += 1
            letterless += not has_letter
            hashes[kept + words] = word
            word = 0
            in_word = False
            has_letter = False
        if byte == _LINE_END:
            if words and letterless <= noise * words:
                hashes[kept] = BEGIN_HASH
                hashes[kept + words + 1] = END_HASH
                kept += words + 2
            words = letterless = 0
    return kept


@lean_kernel
def _fill_keys(hashes: Array, order: int, keys: Array) -> int:
    count = 0
    for start in range(len(hashes)):
        for stop in range(start + 1, min(start + order, len(hashes)) + 1):
            keys[count] = key_of(hashes, start, stop)
            count += 1
            if hashes[stop - 1] == END_HASH:
                break
    return count


@lean_kernel
def _key_rows(hashes: Array, bounds: Array, keys: Array) -> None:
    for row in range(len(keys)):
        keys[row] = key_of(hashes, bounds[row], bounds[row + 1])
