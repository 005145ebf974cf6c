"""Moses n-best files: `index ||| text ||| features ||| total`, then any further fields.

    features                     score names
    LM0= -4.2 TM0= -1 -2         LM0, TM0.0, TM0.1
    lm: -4.2 tm: -1 -2           lm, tm.0, tm.1
    lm=-4.2                      lm
    -4.2 -1                      score.0, score.1

A score that a line lacks is 0 there. Those that most lines have are dense; the rest, such as
`pair_haus~house= 1`, are sparse.
"""

import logging
import math
import re
from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtframe.errors import MtframeError
from mtframe.formats.lines import normalize, read_lines
from mtframe.values.nbest import NBestLists
from mtframe.values.ragged import Array, Ragged, bounds_of
from mtframe.values.sparse import SparseValues
from mtframe.values.text import Text

log = logging.getLogger(__name__)

UNNAMED = "score"
# A gap in the indices is filled with empty translations, so a stray number must not ask for billions.
_LONGEST_GAP = 100_000
# Sparse values are float32, and learners square them.
_LARGEST = 1e30
_FORM = "Write lines as: index ||| text ||| features ||| total."


class NBestFile(NamedTuple):
    lists: NBestLists
    totals: Array  # float64 for each hypothesis; NaN where the line has none


def escape(text: str) -> str:
    """Text that cannot be taken for a field separator. `unescape` gives it back."""
    if "&" in text:
        text = re.sub(r"&(?=(?:amp;)*#124;)", "&amp;", text)
    return text.replace("|", "&#124;")


def unescape(text: str) -> str:
    return re.sub(r"&amp;(?=(?:amp;)*#124;)", "&", text.replace("&#124;", "|")) if "&" in text else text


def format_line(
    index: int,
    text: str,
    groups: Sequence[tuple[str, Sequence[float]]],
    score: float,
    extra_fields: Sequence[str] = (),
) -> str:
    """One line, without its end. The text is already escaped; a group is a label and its values."""
    features = " ".join(
        f"{label}= {' '.join(map(_spell, values))}" for label, values in groups if len(values)
    )
    return " ||| ".join([str(index), text, features, _spell(score), *extra_fields])


def _spell(value: float) -> str:
    return f"{value + 0.0:.9g}"  # adding 0 turns -0 into 0


def read_nbest(paths: Path | Sequence[Path], sources: Text | None = None, escaped: bool = False) -> NBestFile:
    """The lists of one file, or of several chunks in order.

    A chunk that numbers its sentences from 0 again follows on from the one before. A sentence without lines
    gets one empty translation. With `escaped`, the text goes through `unescape`.
    """
    chunks = [paths] if isinstance(paths, Path) else list(paths)
    table = _Table()
    texts = table.read(chunks, None if sources is None else len(sources))
    target = Text.from_words((unescape(text) if escaped else text).split() for text in texts)
    names, features, sparse = table.columns()
    if sources is None:
        sources = Text.from_words([()] * len(table.sizes))
    lists = NBestLists(sources, bounds_of(table.sizes), target, names, features, sparse)
    return NBestFile(lists, np.array(table.totals, np.float64))


class _Table:
    """The lines read so far. Their values are in compressed rows until it is known which are dense."""

    def __init__(self) -> None:
        self.sizes: list[int] = []
        self.missing: list[int] = []
        self.numbers: dict[str, int] = {}
        self.widths: dict[str, int] = {}
        self.lengths = array("q")
        self.indices = array("i")
        self.values = array("d")
        self.totals = array("d")
        self.layout: list[tuple[str, int]] = []
        self.layout_indices = array("i")

    def read(self, paths: Sequence[Path], sentences: int | None) -> Iterator[str]:
        """Each hypothesis's text."""
        for path in paths:
            yield from self._read_chunk(path, sentences)
        files = ", ".join(map(str, paths))
        if not self.sizes:
            raise MtframeError(f"{files} has no n-best lines. {_FORM}")
        yield from self._fill_gap(sentences or 0)
        if self.missing:
            log.warning(
                "%s has no translation for %d of its sentences, the first with index %d. They stay empty.",
                files, len(self.missing), self.missing[0],
            )  # fmt: skip

    def _read_chunk(self, path: Path, sentences: int | None) -> Iterator[str]:
        offset = None
        for number, line in enumerate(read_lines(path), 1):
            if not line.strip():
                continue
            try:
                index, text, features, total = _fields(line)
                if offset is None:
                    offset = len(self.sizes) if index < len(self.sizes) else 0
                self._check_index(index, offset, sentences)
                yield from self._fill_gap(index + offset)
                self._add(index + offset, features, total)
            except MtframeError as error:
                raise MtframeError(f"{path}, line {number}: {error}") from None
            yield text

    def _check_index(self, index: int, offset: int, sentences: int | None) -> None:
        last = len(self.sizes) - 1 - offset
        if index < last:
            raise MtframeError(
                f"index {index} comes after {last}. Sort by index, or give chunks as separate files."
            )
        if sentences is not None and index + offset >= sentences:
            raise MtframeError(
                f"this is sentence {index + offset + 1}, but the source has {sentences} lines. "
                "Give the text that was translated; indices count from 0."
            )
        if sentences is None and index - last > _LONGEST_GAP:
            raise MtframeError(f"the index jumps to {index}. Number the sentences from 0.")

    def _fill_gap(self, sentence: int) -> Iterator[str]:
        while len(self.sizes) < sentence:
            self.missing.append(len(self.sizes))
            self.sizes.append(1)
            self.lengths.append(0)
            self.totals.append(0.0)
            yield ""

    def _add(self, sentence: int, features: str, total: float) -> None:
        layout, values = _groups(features)
        if layout != self.layout:
            self.layout, self.layout_indices = layout, self._number(layout)
        if sentence == len(self.sizes):
            self.sizes.append(0)
        self.sizes[-1] += 1
        self.lengths.append(len(values))
        self.indices.extend(self.layout_indices)
        self.values.extend(values)
        self.totals.append(total)

    def _number(self, layout: Sequence[tuple[str, int]]) -> "array[int]":
        """The column of each value. A label that comes twice goes on counting."""
        widths: Counter[str] = Counter()
        for label, width in layout:
            widths[label] += width
        for label, width in widths.items():
            if self.widths.setdefault(label, width) != width:
                raise MtframeError(
                    f"'{label}' has {width} values here and {self.widths[label]} on earlier lines. "
                    "Use lists that one system wrote."
                )
        names = []
        seen = dict.fromkeys(widths, 0)
        for label, width in layout:
            places = range(seen[label], seen[label] + width)
            names += [label] if widths[label] == 1 else [f"{label}.{place}" for place in places]
            seen[label] += width
        if len(set(names)) < len(names):
            raise MtframeError(f"two scores are named '{Counter(names).most_common(1)[0][0]}'. Rename one.")
        return array("i", [self.numbers.setdefault(name, len(self.numbers)) for name in names])

    def columns(self) -> tuple[list[str], Array, SparseValues]:
        """The dense names, their values, and the sparse rest."""
        indices = np.array(self.indices, np.int32)
        values = np.array(self.values, np.float64)
        count = len(self.lengths)
        rows = np.repeat(np.arange(count), self.lengths)
        is_dense = 2 * np.bincount(indices, minlength=len(self.numbers)) > count - len(self.missing)
        places = (np.where(is_dense, np.cumsum(is_dense), np.cumsum(~is_dense)) - 1).astype(np.int32)[indices]
        dense = is_dense[indices]
        features = np.zeros((count, int(is_dense.sum())))
        features[rows[dense], places[dense]] = values[dense]
        names = np.array(list(self.numbers), object)
        columns = Ragged(places[~dense], bounds_of(np.bincount(rows[~dense], minlength=count)))
        sparse = SparseValues(names[~is_dense].tolist(), columns, values[~dense].astype(np.float32))
        return names[is_dense].tolist(), features, sparse


def _fields(line: str) -> tuple[int, str, str, float]:
    fields = line.split("|||")
    if len(fields) < 3:
        raise MtframeError(f"it has {len(fields)} of at least 3 fields. {_FORM}")
    index = fields[0].strip()
    if not (index.isascii() and index.isdigit() and len(index) < 19):
        raise MtframeError(f"'{index[:40]}' is not a sentence index. {_FORM}")
    total = fields[3].strip() if len(fields) > 3 else ""
    return int(index), normalize(fields[1]), fields[2], _number(total) if total else math.nan


def _groups(features: str) -> tuple[list[tuple[str, int]], list[float]]:
    """Each label with the number of its values, and all the values."""
    layout = []
    values = list[float]()
    label = UNNAMED
    start = 0
    for token in features.split():
        if token[-1] in "=:" or "=" in token:
            if len(values) > start:
                layout.append((label, len(values) - start))
            label, token = (token[:-1], "") if token[-1] in "=:" else token.rsplit("=", 1)
            label = label or UNNAMED
            start = len(values)
        if token:
            values.append(_number(token))
    if len(values) > start:
        layout.append((label, len(values) - start))
    return layout, values


def _number(token: str) -> float:
    try:
        value = float(token)
    except ValueError:
        raise MtframeError(
            f"'{token[:40]}' is not a number. Write features as 'Name= 1 2', and | in the text as &#124;."
        ) from None
    if not -_LARGEST <= value <= _LARGEST:
        raise MtframeError(
            f"'{token[:40]}' cannot be weighted. Put a finite floor, such as -100, in its place."
        )
    return value
