"""A number for every possible link in a batch of sentence pairs: what word aligners compute on.

In one direction each *generated* word comes from one *given* word, or from the null word. Forward, the target
is generated; in reverse, the source. A pair's cells are a matrix with a row for each generated word. They
start as translation probabilities, which a model turns into the links' posterior probabilities in place.
"""

import logging
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mtframe.kit import spill
from mtframe.kit.kernel import inner, lean_kernel
from mtframe.kit.links.lexicon import FORWARD, REVERSE, Lexicon, find_slot
from mtframe.kit.links.symmetrize import UNLINKED, symmetrize
from mtframe.values.ragged import Array, Ragged, bounds_of
from mtframe.values.workers import Workers

log = logging.getLogger(__name__)

MAX_WORDS = 2000  # a pair's memory grows with the square of its length
BATCH_CELLS = 1 << 17
UNSEEN = np.float32(1e-7)  # added to every translation probability


class Grid(NamedTuple):
    given: Ragged
    generated: Ragged
    starts: Array  # int64: where each pair's cells start
    cells: Array  # float32
    null: Array  # float32: the null word's cell, for each generated word


class Grids(NamedTuple):
    forward: Grid
    reverse: Grid
    slots: Array  # int64: for each cell of `reverse`, its word pair's slot in the lexicon


class Bitext(NamedTuple):
    """Sentence pairs as ids."""

    source: Ragged
    target: Ragged

    def without_long_pairs(self) -> "Bitext":
        """The same rows, but empty where a side has more than MAX_WORDS."""
        fits = np.maximum(self.source.lengths, self.target.lengths) <= MAX_WORDS
        if fits.all():
            return self
        return Bitext(
            *(
                Ragged(side.values[np.repeat(fits, side.lengths)], bounds_of(side.lengths * fits))
                for side in self
            )
        )

    def batches(self) -> list[tuple[int, int]]:
        """The start and stop of at least one. They fit the processor's cache, whatever the number of workers."""
        batch = np.cumsum(self.source.lengths * self.target.lengths) // BATCH_CELLS
        return list(pairwise([0, *(np.flatnonzero(np.diff(batch)) + 1).tolist(), self.source.rows]))

    def section(self, start: int, stop: int) -> "Bitext":
        return Bitext(self.source.section(start, stop), self.target.section(start, stop))


def look_up(lexicon: Lexicon, batch: Bitext) -> Grids:
    """Grids of translation probabilities."""
    source, target = batch
    starts = bounds_of(source.lengths * target.lengths)
    cells = np.empty((2, starts[-1]), np.float32)
    grids = Grids(
        Grid(source, target, starts, cells[FORWARD], lexicon.target_given_null[target.values] + UNSEEN),
        Grid(target, source, starts, cells[REVERSE], lexicon.source_given_null[source.values] + UNSEEN),
        np.empty(starts[-1], np.int64),
    )
    _fill(lexicon, grids)
    return grids


def align_bitext(
    lexicon: Lexicon, bitext: Bitext, infer: Callable[[Grids], object], method: str, workers: Workers
) -> Ragged:
    """Each word's most probable link under the posteriors that `infer` leaves, symmetrised."""
    too_long = np.count_nonzero(np.maximum(bitext.source.lengths, bitext.target.lengths) > MAX_WORDS)
    if too_long:
        log.warning(f"Pairs with a side of over {MAX_WORDS} words get no links: {too_long}. Split them.")
    bitext = bitext.without_long_pairs()
    links = spill.Growing(np.int16, workers, 2)
    lengths = []
    for batch in workers.spread(_align, (lexicon, bitext, infer, method), bitext.batches(), "Aligning words"):
        links.append(batch.values)
        lengths.append(batch.lengths)
    return Ragged(links.array, bounds_of(np.concatenate(lengths)))


def _align(common: tuple[Lexicon, Bitext, Callable[[Grids], object], str], batch: tuple[int, int]) -> Ragged:
    lexicon, bitext, infer, method = common
    grids = look_up(lexicon, bitext.section(*batch))
    infer(grids)
    return symmetrize(best_links(grids.forward), best_links(grids.reverse), method)


def best_links(grid: Grid) -> Ragged:
    """For each generated word, the given position with the highest cell, or UNLINKED if that is null's."""
    positions = np.empty(len(grid.null), np.int16)
    _find_best(grid, positions)
    return Ragged(positions, grid.generated.bounds)


@inner
def shape_of(grid: Grid, pair: int) -> tuple[int, int]:
    """The numbers of generated and given words."""
    generated = grid.generated.bounds
    given = grid.given.bounds
    return generated[pair + 1] - generated[pair], given[pair + 1] - given[pair]


@lean_kernel
def _fill(lexicon: Lexicon, grids: Grids) -> None:
    forward, reverse, slots = grids
    for pair in range(len(reverse.starts) - 1):
        sources, targets = shape_of(reverse, pair)
        start = reverse.starts[pair]
        first_target = reverse.given.bounds[pair]
        for i in range(sources):
            source = reverse.generated.values[reverse.generated.bounds[pair] + i]
            for j in range(targets):
                slot = find_slot(lexicon, source, reverse.given.values[first_target + j])
                slots[start + i * targets + j] = slot
                reverse.cells[start + i * targets + j] = lexicon.probabilities[slot, REVERSE] + UNSEEN
                forward.cells[start + j * sources + i] = lexicon.probabilities[slot, FORWARD] + UNSEEN


@lean_kernel
def _find_best(grid: Grid, positions: Array) -> None:
    for pair in range(len(grid.starts) - 1):
        rows, columns = shape_of(grid, pair)
        for row in range(rows):
            word = grid.generated.bounds[pair] + row
            start = grid.starts[pair] + row * columns
            best = UNLINKED
            highest = grid.null[word]
            for column in range(columns):
                if grid.cells[start + column] > highest:
                    best = column
                    highest = grid.cells[start + column]
            positions[word] = best
