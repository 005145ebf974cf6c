"""Word links in Pharaoh's format: a line for each sentence pair, such as `0-0 1-2`, source position first.

Positions count from 0. In gold links, `1-2` is a sure link, and `1?2` or `1p2` a possible one.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtframe.contracts.training import Corpus
from mtframe.errors import MtframeError
from mtframe.formats.lines import normalize, read_lines
from mtframe.values.ragged import Array, Ragged

_BITS = 15  # positions are int16
_POSITIONS = 1 << _BITS
_BATCH = 10_000
_POSSIBLE = re.compile(r"[0-9]+[?p][0-9]+")


class GoldLinks(NamedTuple):
    sure: Ragged
    possible: Ragged  # includes the sure ones


class LinkScores(NamedTuple):
    """Och and Ney (2003), as fractions."""

    precision: float
    recall: float
    error_rate: float


def read_links(path: Path) -> Ragged:
    """A row of sorted, distinct links for each line."""
    return _parse(read_lines(path), path, "-")


def read_gold_links(path: Path) -> GoldLinks:
    """Blank lines at the end are not taken for pairs without links."""
    lines = list(read_lines(path))
    while lines and not normalize(lines[-1]):
        lines.pop()
    possible = _parse(lines, path, "-?p")
    return GoldLinks(_parse((_POSSIBLE.sub("", line) for line in lines), path, "-"), possible)


def format_links(links: Ragged) -> Iterator[str]:
    """A line for each row, without its end."""
    for first in range(0, links.rows, _BATCH):
        batch = links.section(first, min(first + _BATCH, links.rows))
        distinct, which = np.unique(_keys(batch) % _POSITIONS**2, return_inverse=True)
        spellings = np.array(["{}-{}".format(*divmod(key, _POSITIONS)) for key in distinct.tolist()], object)
        words = spellings[which].tolist()
        yield from (" ".join(words[start:stop]) for start, stop in pairwise(batch.bounds.tolist()))


def check_links(links: Ragged, corpus: Corpus, path: Path, hint: str = "") -> None:
    """That each pair's links are within its sentences. They came from the lines `corpus.lines` of `path`."""
    pairs = links.row_of_value()
    lengths = np.stack([corpus.source.lengths, corpus.target.lengths], axis=1)
    outside = np.flatnonzero((links.values >= lengths[pairs]).any(axis=1))
    if not len(outside):
        return
    (i, j) = links.values[outside[0]]
    pair = pairs[outside[0]]
    if (links.values[:, ::-1] < lengths[pairs]).all():
        remedy = "All links would fit with their sides swapped: write the source position first."
    else:
        remedy = f"Positions count from 0, source first, in the text as it is tokenised here. {hint}".strip()
    raise MtframeError(
        f"{path}, line {corpus.lines[pair] + 1}: the link {i}-{j} is outside its pair of "
        f"{lengths[pair, 0]} source and {lengths[pair, 1]} target words. {remedy}"
    )


def score_links(links: Ragged, gold: GoldLinks) -> LinkScores:
    """Precision is against the possible links, and recall against the sure ones. 0 of 0 counts as right."""
    found = _keys(links)
    sure = _keys(gold.sure)
    sure_found = int(np.isin(found, sure).sum())
    possible_found = int(np.isin(found, _keys(gold.possible)).sum())

    def share(part: int, whole: int) -> float:
        return part / whole if whole else 1.0

    return LinkScores(
        share(possible_found, len(found)),
        share(sure_found, len(sure)),
        1 - share(sure_found + possible_found, len(found) + len(sure)),
    )


def _keys(links: Ragged) -> Array:
    """One int64 for each link, in the order of row, source position, target position."""
    return (links.row_of_value() * _POSITIONS + links.values[:, 0]) * _POSITIONS + links.values[:, 1]


def _parse(lines: Iterable[str], path: Path, marks: str) -> Ragged:
    remaining = map(normalize, lines)
    parts = [Ragged.from_links([])]
    while batch := list(islice(remaining, _BATCH)):
        parts.append(_parse_batch(batch, (len(parts) - 1) * _BATCH + 1, path, marks))
    return Ragged.concatenate(parts)


def _parse_batch(lines: list[str], first_line: int, path: Path, marks: str) -> Ragged:
    link = f"[0-9]{{1,9}}[{marks}][0-9]{{1,9}}"
    well_formed = re.compile(f"(?:{link}(?: |$))*+").fullmatch
    for number, line in enumerate(lines, first_line):
        if not well_formed(line):
            word = next(word for word in line.split() if not well_formed(word))
            raise MtframeError(
                f"{path}, line {number}: {word[:40]!r} is not a link. Write links as in `0-0 1-2`, "
                "source position first, with one line for each sentence pair."
            )
    rows = np.repeat(np.arange(len(lines)), [line.count(" ") + bool(line) for line in lines])
    numbers = " ".join(lines).translate(dict.fromkeys(map(ord, marks), " ")).strip()
    positions = np.fromstring(numbers, np.int64, sep=" ").reshape(-1, 2)
    if positions.max(initial=0) >= _POSITIONS:
        raise MtframeError(
            f"{path}, line {first_line + rows[positions.argmax() // 2]}: position {positions.max()} is over "
            f"the limit of {_POSITIONS - 1}. Positions count the words of one sentence."
        )
    keys = np.sort(_keys(Ragged(positions, np.searchsorted(rows, np.arange(len(lines) + 1)))))
    keys = keys[np.diff(keys, prepend=-1) > 0]
    values = np.stack([keys >> _BITS, keys], axis=1) % _POSITIONS
    return Ragged(values.astype(np.int16), np.searchsorted(keys >> 2 * _BITS, np.arange(len(lines) + 1)))
