"""The instances of phrase pairs in a word-aligned corpus.

    aligned = AlignedCorpus(context.corpus, context.alignments)
    for instances in aligned.map(lambda instances: instances, context.max_phrase_length, context.workers):
        previous, following = aligned.orientations(instances).T

Instances are a numpy array of 12-byte records, with the fields `sentence`, `source_start`, `source_end`,
`target_start` and `target_end`. Ends are one past the last word. All else about them is computed on request.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Literal, TypeVar

import numpy as np

from mtframe.contracts.training import Corpus
from mtframe.errors import MtframeError
from mtframe.kit import spill
from mtframe.kit.phrases.blocks import widen_orientations
from mtframe.kit.phrases.consistency import (
    INSTANCE,
    JUMP_LEFT,
    JUMP_RIGHT,
    MAX_WORDS,
    MONOTONE,
    SWAP,
    Grid,
    Side,
    find_instances,
    find_orientations,
    fingerprint_links,
)
from mtframe.kit.phrases.fingerprints import Slices
from mtframe.values.ragged import Array, Ragged, bounds_of
from mtframe.values.workers import Workers

__all__ = ["INSTANCE", "JUMP_LEFT", "JUMP_RIGHT", "MONOTONE", "SWAP", "AlignedCorpus"]

Result = TypeVar("Result")
CHUNK_WORDS = 1 << 14


class AlignedCorpus:
    """A corpus and its links, laid out for extraction. Its methods may run in several threads."""

    def __init__(self, corpus: Corpus, alignments: Ragged, workers: Workers | None = None) -> None:
        """`workers` has the memory budget."""
        if not alignments.rows == len(corpus.source) == len(corpus.target):
            raise MtframeError(
                f"There are links for {alignments.rows} pairs, but the corpus has {len(corpus)}."
            )
        self.corpus = corpus
        self.alignments = alignments
        workers = workers or Workers(1)
        source, target = corpus.source.tokens, corpus.target.tokens
        links = np.ascontiguousarray(alignments.values, np.int16)
        first_link = spill.zeros(len(source.values) + 1, np.int64, workers)
        self._grid = Grid(_unlinked(source, workers), _unlinked(target, workers), links, first_link)
        for start, stop in self.sections():
            _check(corpus, alignments, start, stop)
            self._link(start, stop)

    def _link(self, start: int, stop: int) -> None:
        grid = self._grid
        tokens = self.linked_tokens(start, stop)
        first = self.alignments.bounds[start]
        links = grid.links[first : self.alignments.bounds[stop]]
        if (np.diff(tokens[0] << 16 | links[:, 1]) <= 0).any():
            raise MtframeError("The aligner gave links out of order, or twice. Sort each pair's links.")
        for side, token, linked_to in zip((grid.source, grid.target), tokens, links.T[::-1], strict=True):
            np.minimum.at(side.lowest[side.bounds[start] :], token, linked_to)
            np.maximum.at(side.highest[side.bounds[start] :], token, linked_to)
        low, high = grid.source.bounds[[start, stop]]
        grid.first_link[low : high + 1] = first + bounds_of(np.bincount(tokens[0], minlength=high - low))

    def expected_pairs(self, max_length: int) -> int:
        """A rough guess at how many are distinct."""
        return len(self.corpus.target.tokens.values) * min(max_length, 7) // 2

    def sections(self) -> list[tuple[int, int]]:
        """The start and stop of each chunk of sentences. There is at least one."""
        bounds = self.corpus.target.tokens.bounds
        inner_cuts = np.searchsorted(bounds, np.arange(CHUNK_WORDS, bounds[-1], CHUNK_WORDS)).tolist()
        return list(pairwise([0, *inner_cuts, len(self.corpus)]))

    def extract(self, max_length: int, start: int = 0, stop: int | None = None) -> Array:
        """The instances in sentences `start` up to `stop`, with at most `max_length` words on each side."""
        start, stop, _ = slice(start, stop).indices(len(self.corpus))
        bounds = self.corpus.target.tokens.bounds
        room = 8 * max(int(bounds[stop] - bounds[start]), 0)
        while True:
            instances = np.empty(room, INSTANCE)
            count = find_instances(self._grid, start, stop, min(max_length, MAX_WORDS), instances)
            if count <= room:
                return instances[:count].copy()
            room = count

    def map(
        self, function: Callable[[Array], Result], max_length: int, workers: Workers, label: str = ""
    ) -> Iterator[Result]:
        """`function` of the instances of each chunk of sentences, in order. There is at least one chunk."""
        return workers.map(lambda chunk: function(self.extract(max_length, *chunk)), self.sections(), label)

    def spread(
        self,
        function: Callable[["AlignedCorpus", Array], Result],
        max_length: int,
        workers: Workers,
        label: str = "",
    ) -> Iterator[Result]:
        """`map` of a function that `Workers.spread` can send to a cluster. It gets this corpus too."""
        return workers.spread(_of_section, (self, function, max_length), self.sections(), label)

    def source(self, instances: Array) -> Slices:
        """The source phrases, as slices of the corpus's tokens."""
        spans = instances["sentence"], instances["source_start"], instances["source_end"]
        return Slices.of_spans(self.corpus.source.tokens, *spans)

    def target(self, instances: Array) -> Slices:
        spans = instances["sentence"], instances["target_start"], instances["target_end"]
        return Slices.of_spans(self.corpus.target.tokens, *spans)

    def links(self, instances: Array) -> Ragged:
        """int16 (links, 2): sorted positions within each pair."""
        source = self.source(instances)
        first_link = self._grid.first_link
        links = Slices(self._grid.links, first_link[source.start], first_link[source.stop]).copied()
        corner = np.stack([instances["source_start"], instances["target_start"]], axis=1)
        return Ragged(links.values - np.repeat(corner, links.lengths, axis=0), links.bounds)

    def link_fingerprints(self, instances: Array, after: Array | None = None) -> Array:
        """Equal for instances with equal `links`. `after` is as in `Slices.fingerprints`."""
        keys = np.zeros(len(instances), np.int64) if after is None else after.copy()
        fingerprint_links(self._grid, np.ascontiguousarray(instances), keys)
        return keys

    def orientations(self, instances: Array, unit: Literal["phrase", "block"] = "phrase") -> Array:
        """int8 (instances, 2): the move from the previous phrase, and the move to the next.

        MONOTONE, SWAP, JUMP_LEFT or JUMP_RIGHT: the events of `ReorderingModel.columns`, in its order.
        `unit` is as in `ReorderingModel`.
        """
        instances, orientations = np.ascontiguousarray(instances), np.empty((len(instances), 2), np.int8)
        find_orientations(self._grid, instances, orientations)
        if unit == "block":
            widen_orientations(self._grid, instances, orientations)
        return orientations

    def linked_tokens(self, start: int, stop: int) -> tuple[Array, Array]:
        """The two ends of these sentences' links, as positions in their source tokens and their target tokens."""
        links = self.alignments.section(start, stop)
        source, target = (
            np.repeat(text.tokens.bounds[start:stop] - text.tokens.bounds[start], links.lengths) + positions
            for text, positions in zip((self.corpus.source, self.corpus.target), links.values.T, strict=True)
        )
        return source, target


def _of_section(
    common: tuple[AlignedCorpus, Callable[[AlignedCorpus, Array], Result], int], section: tuple[int, int]
) -> Result:
    aligned, function, max_length = common
    return function(aligned, aligned.extract(max_length, *section))


def _unlinked(sentences: Ragged, workers: Workers) -> Side:
    lowest, highest = (spill.zeros(len(sentences.values), np.int16, workers) for _ in range(2))
    lowest.fill(MAX_WORDS)
    highest.fill(-1)
    return Side(sentences.bounds, lowest, highest)


def _check(corpus: Corpus, alignments: Ragged, start: int, stop: int) -> None:
    links = alignments.section(start, stop)
    lines = corpus.lines[start:stop]
    for text, positions in zip((corpus.source, corpus.target), links.values.T, strict=True):
        lengths = text.section(start, stop).lengths
        if (too_long := lengths > MAX_WORDS).any():
            line = lines[too_long.argmax()] + 1
            raise MtframeError(f"Line {line} of the corpus has more than {MAX_WORDS} words. Split it.")
        outside = (positions < 0) | (positions >= np.repeat(lengths, links.lengths))
        if outside.any():
            line = lines[links.row_of_value()[outside.argmax()]] + 1
            raise MtframeError(f"Line {line} of the corpus has a link outside its words. Align it again.")
