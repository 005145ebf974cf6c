"""Lines of fields between `|||`, split into words and numbers a block at a time.

A block is UTF-8 with one byte to an int32, so that its words are Slices and have fingerprints like phrases.
As in Moses, words end at spaces and tabs alone, and `|||` needs no spaces around it.
"""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtframe import Array, MtframeError
from mtframe.formats.lines import read_lines
from mtframe.kit.kernel import inner, lean_kernel
from mtframe.kit.phrases.fingerprints import Slices

FIELDS = 6  # later ones are not read
TAB, NEWLINE, SPACE, BAR, PLUS, MINUS, POINT, ZERO, NINE, LOWER_E, UPPER_E = b"\t\n |+-.09eE"


class Words(NamedTuple):
    """The words of one field: row i has those from `bounds[i]` up to `bounds[i + 1]`."""

    slices: Slices
    bounds: Array

    @property
    def lengths(self) -> Array:
        return np.diff(self.bounds)

    def numbers(self) -> Array:
        """float64, with NaN for a word that is not a decimal number."""
        numbers = np.empty(len(self.slices.start))
        _parse_numbers(*self.slices, numbers)
        return numbers


class Block(NamedTuple):
    """Some lines of a file, a row each."""

    path: Path
    data: bytes
    codes: Array  # int32, beside data
    line: Array  # each row's line in the file, from 1
    field_count: Array
    spans: Array  # int64 (rows, FIELDS, 2): where each field starts and stops. A missing field is empty.

    def take(self, rows: Array) -> "Block":
        return self._replace(line=self.line[rows], field_count=self.field_count[rows], spans=self.spans[rows])

    def field(self, number: int) -> Slices:
        return Slices(self.codes, self.spans[:, number, 0].copy(), self.spans[:, number, 1].copy())

    def words(self, number: int) -> Words:
        field = self.field(number)
        room = int((field.stop - field.start + 1).sum()) // 2
        start, stop = np.empty(room, np.int64), np.empty(room, np.int64)
        bounds = np.zeros(len(self.line) + 1, np.int64)
        _split_words(*field, start, stop, bounds)
        return Words(Slices(self.codes, start[: bounds[-1]], stop[: bounds[-1]]), bounds)

    def spell(self, slices: Slices, which: Array) -> list[str]:
        spans = zip(slices.start[which].tolist(), slices.stop[which].tolist(), strict=True)
        return [self.data[start:stop].decode() for start, stop in spans]

    def error(self, row: int, fault: str) -> MtframeError:
        return MtframeError(f"{self.path}, line {self.line[row]}: {fault}")

    def refuse(self, faulty: Array, fault: str) -> None:
        """Raise an error about the first faulty row, if there is one."""
        if faulty.any():
            raise self.error(int(faulty.argmax()), fault)


def read_blocks(path: Path, lines_at_once: int = 1 << 14, encoding: str = "utf-8") -> Iterator[Block]:
    """The lines that are not blank."""
    lines = read_lines(path, encoding)
    done = 0
    while group := list(islice(lines, lines_at_once)):
        data = ("\n".join(group) + "\n").encode()
        codes = np.frombuffer(data, np.uint8).astype(np.int32)
        field_count = np.zeros(len(group), np.int64)
        spans = np.zeros((len(group), FIELDS, 2), np.int64)
        _split_fields(codes, field_count, spans)
        block = Block(path, data, codes, np.arange(len(group)) + done + 1, field_count, spans)
        done += len(group)
        if field_count.min() == 1:
            block = block.take((field_count > 1) | (block.words(0).lengths > 0))
        if len(block.line):
            yield block


@lean_kernel
def _split_fields(codes: Array, field_count: Array, spans: Array) -> None:
    """The last code is a newline, so looking for the rest of a `|||` stays within bounds."""
    row = start = position = 0
    while position < len(codes):
        code = codes[position]
        if code == NEWLINE or (code == BAR and codes[position + 1] == BAR and codes[position + 2] == BAR):
            field = field_count[row]
            if field < FIELDS:
                spans[row, field, 0] = start
                spans[row, field, 1] = position
            field_count[row] += 1
            row += code == NEWLINE
            position += 1 if code == NEWLINE else 3
            start = position
        else:
            position += 1


@lean_kernel
def _split_words(codes: Array, first: Array, last: Array, start: Array, stop: Array, bounds: Array) -> None:
    words = 0
    for row in range(len(first)):
        word_start = first[row]
        for position in range(first[row], last[row] + 1):
            if position == last[row] or codes[position] == SPACE or codes[position] == TAB:
                if position > word_start:
                    start[words], stop[words] = word_start, position
                    words += 1
                word_start = position + 1
        bounds[row + 1] = words


@inner
def _digits(codes: Array, position: int, value: float) -> tuple[int, float]:
    """Appends the digits at `position` to `value`. Something that is no digit follows every word."""
    while ZERO <= codes[position] <= NINE:
        value = value * 10 + (codes[position] - ZERO)
        position += 1
    return position, value


@inner
def _sign(codes: Array, position: int) -> tuple[int, float]:
    code = codes[position]
    return position + ((code == PLUS) | (code == MINUS)), -1.0 if code == MINUS else 1.0


@lean_kernel
def _parse_numbers(codes: Array, start: Array, stop: Array, numbers: Array) -> None:
    for word in range(len(start)):
        first, sign = _sign(codes, start[word])
        position, mantissa = _digits(codes, first, 0.0)
        digits = position - first
        decimals = 0
        exponent = 0.0
        if codes[position] == POINT:
            first = position + 1
            position, mantissa = _digits(codes, first, mantissa)
            decimals = position - first
        valid = digits + decimals > 0
        if (codes[position] == LOWER_E) | (codes[position] == UPPER_E):
            first, exponent_sign = _sign(codes, position + 1)
            position, exponent = _digits(codes, first, 0.0)
            exponent *= exponent_sign
            valid &= position > first
        valid &= position == stop[word]
        numbers[word] = sign * mantissa / 10.0 ** (decimals - exponent) if valid else np.nan
