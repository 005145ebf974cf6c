"""Writing Moses's text tables, which `moses_tables` reads back. A name that ends in .gz is compressed."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import IO

import numpy as np

from mtframe import Array, MosesExport, MosesLine, MtframeError, Ragged, ReorderingModel, Text
from mtframe.formats.moses_escapes import escape
from mtframe.kit.output import compressing
from mtframe.kit.phrases.index import PhraseIndex, PhrasePairs
from mtframe_plugins._packed.phrase_table import PackedTable

log = logging.getLogger(__name__)

_MOSES_MAX_LENGTH = 20


def export_phrase_table(
    export: MosesExport,
    index: PhraseIndex | PackedTable,
    table_limit: int | None = None,
    max_length: int | None = None,
) -> MosesLine:
    """A table's `to_moses`."""
    path = export.file("phrase-table.gz")
    longest = max_length or index.max_length
    blocks = (_no_longer_than(block, longest) for block in index.pairs())
    write_phrase_table(path, blocks, export.escaped)
    if longest > _MOSES_MAX_LENGTH:
        log.warning("Give Moses -max-phrase-length %d, or it will skip the longest phrases.", longest)
    limit = {} if table_limit is None else {"table-limit": str(table_limit)}
    return MosesLine("PhraseDictionaryMemory", _settings(path, len(index.score_names)) | limit)


def export_reordering_table(
    export: MosesExport, model: ReorderingModel, kind: str, with_target: bool = True
) -> MosesLine:
    """The `to_moses` of a model whose `score_all` reads the pair alone. `kind` is Moses's name for its type."""
    path = export.file("reordering-table.gz")
    blocks = (
        PhrasePairs(pairs.sentences, pairs.target, np.asarray(model.score_all(pairs)))
        for pairs in export.pairs()
    )
    write_reordering_table(path, blocks, with_target, export.escaped)
    settings = {"type": kind, **_settings(path, len(model.score_names))}
    if not with_target:
        del settings["output-factor"]  # or Moses looks for a target phrase
    return MosesLine("LexicalReordering", settings)


def _settings(path: Path, scores: int) -> dict[str, str | Path]:
    return {"num-features": str(scores), "input-factor": "0", "output-factor": "0", "path": path}


def _no_longer_than(block: PhrasePairs, longest: int) -> PhrasePairs:
    rows = np.flatnonzero(block.source.lengths <= longest)
    if len(rows) == len(block.source):
        return block
    links = None if block.links is None else block.links.take(rows)
    counts = None if block.counts is None else block.counts[rows]
    return PhrasePairs(block.source.take(rows), block.target.take(rows), block.scores[rows], links, counts)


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
        source = _phrases(block.source, escaped, path)
        scores = _probabilities(block.scores)
        if with_target:
            return [source, _phrases(block.target, escaped, path), scores]
        distinct = dict(zip(source, scores, strict=True))
        return [list(distinct), list(distinct.values())]

    _write(path, map(fields, blocks))


def _write(path: Path, blocks: Iterable[Iterable[list[str]]]) -> None:
    with writing(path) as stream:
        for fields in blocks:
            lines = map(" ||| ".join, zip(*fields, strict=True))
            stream.write("\n".join([*lines, ""]).encode())


@contextmanager
def writing(path: Path) -> Iterator[IO[bytes]]:
    try:
        with path.open("wb") as file, compressing(path, file) as stream:
            yield stream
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
