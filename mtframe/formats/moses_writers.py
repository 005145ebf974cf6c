"""Writing Moses's text tables, which `moses_tables` reads back. A name that ends in .gz is compressed."""

import gzip
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from itertools import pairwise
from pathlib import Path

import numpy as np

from mtframe.contracts.errors import MtframeError
from mtframe.contracts.ragged import Array, Ragged
from mtframe.contracts.text import Text
from mtframe.formats.moses_escapes import escape
from mtframe.kit.phrases.index import PhrasePairs


def write_phrase_table(path: Path, blocks: Iterable[PhrasePairs], escaped: bool = True) -> None:
    """`PhraseIndex.pairs()` gives the blocks. Set `escaped` false for words that are escaped already."""

    def fields(block: PhrasePairs) -> Iterator[list[str]]:
        yield _phrases(block.source, escaped, path)
        yield _phrases(block.target, escaped, path)
        yield _probabilities(block.scores)
        yield [""] * len(block.scores) if block.links is None else _links(block.links)
        if block.counts is not None:
            yield _formatted(block.counts, "%d")

    _write(path, map(fields, blocks))


def write_reordering_table(
    path: Path, blocks: Iterable[PhrasePairs], with_target: bool = True, escaped: bool = True
) -> None:
    """The blocks hold a reordering model's scores. Without the target, a run of equal lines becomes one."""

    def fields(block: PhrasePairs) -> list[list[str]]:
        source, scores = _phrases(block.source, escaped, path), _probabilities(block.scores)
        if with_target:
            return [source, _phrases(block.target, escaped, path), scores]
        distinct = dict(zip(source, scores, strict=True))
        return [list(distinct), list(distinct.values())]

    _write(path, map(fields, blocks))


def _write(path: Path, blocks: Iterable[Iterable[list[str]]]) -> None:
    try:
        with path.open("wb") as file:
            # With no name or time in its header, one table is always the same bytes.
            packed = gzip.GzipFile("", "wb", 3, file, mtime=0) if path.suffix == ".gz" else nullcontext(file)
            with packed as stream:
                for fields in blocks:
                    lines = map(" ||| ".join, zip(*fields, strict=True))
                    stream.write("\n".join([*lines, ""]).encode())
    except OSError as error:
        raise MtframeError(f"Cannot write {path}: {error.strerror or error}.") from None


def _phrases(phrases: Text, escaped: bool, path: Path) -> list[str]:
    text = "\n".join([*map(" ".join, phrases), ""])
    if not escaped and "|||" in text:
        raise MtframeError(f"Cannot write {path}: a word holds '|||', so the table must be escaped.")
    return (escape(text) if escaped else text).split("\n")[:-1]


def _probabilities(logs: Array) -> list[str]:
    # Nine digits are more than Moses's floats keep.
    return _formatted(np.exp(logs.astype(np.float64)), "%.9g")


def _formatted(matrix: Array, form: str) -> list[str]:
    row = " ".join([form] * matrix.shape[1]) + "\n"
    return (row * len(matrix) % tuple(matrix.ravel().tolist())).splitlines()


def _links(links: Ragged) -> list[str]:
    distinct, which = np.unique(
        links.values[:, 0].astype(np.int32) << 16 | links.values[:, 1], return_inverse=True
    )
    spelt = np.array([f"{link >> 16}-{link & 0xFFFF}" for link in distinct.tolist()], object)[which].tolist()
    return [" ".join(spelt[start:stop]) for start, stop in pairwise(links.bounds.tolist())]
