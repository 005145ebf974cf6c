"""IBM Model 1 in both directions, and the steps of EM that other lexical models share with it.

    E: p(word j comes from word i) = t(f_j | e_i) / Σ_k t(f_j | e_k), where k includes the null word
    M: t(f | e) = count(e, f) / Σ_g count(e, g), where counts are sums of those posteriors

Brown et al. (1993), "The Mathematics of Statistical Machine Translation".
"""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from mtframe.contracts.ragged import Array, Ragged, bounds_of
from mtframe.contracts.workers import Workers
from mtframe.kit.kernel import lean_kernel
from mtframe.kit.lexicon import EMPTY, FORWARD, REVERSE, Lexicon
from mtframe.kit.link_grids import Bitext, Grid, Grids, look_up, shape_of

Statistics = TypeVar("Statistics")

# A word pair that is no more probable than this in both directions is forgotten, from the first count on.
# So memory follows the size of the vocabularies, and not the number of pairs that ever meet.
NEGLIGIBLE = 1e-4


def train_model1(
    bitext: Bitext,
    source_size: int,
    target_size: int,
    iterations: int,
    workers: Workers,
    smoothing: float = 0.0,
) -> Lexicon:
    """The sizes are those of the vocabularies."""
    bitext = bitext.without_long_pairs()
    lexicon, batches = uniform_lexicon(bitext, source_size, target_size), bitext.batches()
    for _ in workers.track(range(iterations), "Training Model 1"):
        lexicon = reestimate(lexicon, batches, infer_model1, workers, smoothing)
    return lexicon


def uniform_lexicon(bitext: Bitext, source_size: int, target_size: int) -> Lexicon:
    """The word pairs that meet more than negligibly often, all equally probable."""
    source, target = bitext
    pair_of_word = np.repeat(np.arange(source.rows, dtype=np.int32), source.lengths)
    occurrences = Ragged(
        pair_of_word[np.argsort(source.values)], bounds_of(np.bincount(source.values, minlength=source_size))
    )
    source_least = NEGLIGIBLE * np.bincount(source.values, target.lengths[pair_of_word], source_size)
    target_least = NEGLIGIBLE * np.bincount(
        target.values, np.repeat(source.lengths, target.lengths), target_size
    )
    bounds, meetings = np.zeros(source_size + 1, np.int64), np.zeros(target_size, np.int64)
    partners, source_word = np.empty(target_size, np.int32), 0
    while source_word < source_size:
        partners = np.concatenate([partners, np.empty(len(partners), np.int32)])
        pairs = Ragged(partners, bounds)
        source_word = _find_partners(
            occurrences, target, source_least, target_least, meetings, source_word, pairs
        )
    return Lexicon.build(
        Ragged(partners[: bounds[-1]], bounds),
        np.ones((bounds[-1], 2), np.float32),
        np.ones(target_size, np.float32),
        np.ones(source_size, np.float32),
    )


def infer_model1(grids: Grids) -> None:
    _normalize_rows(grids.forward)
    _normalize_rows(grids.reverse)


def reestimate(
    lexicon: Lexicon,
    batches: Sequence[Bitext],
    infer: Callable[[Grids], Statistics],
    workers: Workers,
    smoothing: float = 0.0,
    collect: Callable[[Statistics], None] = lambda _: None,
) -> Lexicon:
    """One iteration of EM, which uses up `lexicon`.

    `infer` turns a batch's probabilities into posteriors, in any thread; `collect` gets its results in order.
    `smoothing` is added to each word's total, which keeps rare words from explaining all their neighbours.
    """

    def expect(batch: Bitext) -> tuple[Grids, Statistics]:
        grids = look_up(lexicon, batch)
        return grids, infer(grids)

    counts = np.zeros(lexicon.probabilities.shape)
    null_targets, null_sources = (
        np.zeros(len(lexicon.target_given_null)),
        np.zeros(len(lexicon.source_given_null)),
    )
    for grids, statistics in workers.map(expect, batches):
        _add_counts(grids, counts)
        np.add.at(null_targets, grids.forward.generated.values, grids.forward.null.astype(np.float64))
        np.add.at(null_sources, grids.reverse.generated.values, grids.reverse.null.astype(np.float64))
        collect(statistics)
    tiny = 1e-30  # for words with no counts
    _maximize(
        lexicon,
        counts,
        np.full(len(null_sources), smoothing + tiny),
        np.full(len(null_targets), smoothing + tiny),
    )
    lexicon.target_given_null[:] = null_targets / (null_targets.sum() + tiny)
    lexicon.source_given_null[:] = null_sources / (null_sources.sum() + tiny)
    return lexicon.pruned(NEGLIGIBLE)


@lean_kernel
def _find_partners(
    occurrences: Ragged,
    target: Ragged,
    source_least: Array,
    target_least: Array,
    meetings: Array,
    first: int,
    pairs: Ragged,
) -> int:
    """Fills the rows of `pairs` from `first` on. Returns the source word for which there is no room left."""
    for source in range(first, len(source_least)):
        start = seen = pairs.bounds[source]
        if start + len(meetings) > len(pairs.values):
            return source
        for occurrence in range(occurrences.bounds[source], occurrences.bounds[source + 1]):
            sentence = occurrences.values[occurrence]
            for position in range(target.bounds[sentence], target.bounds[sentence + 1]):
                word = target.values[position]
                if meetings[word] == 0:
                    pairs.values[seen] = word
                    seen += 1
                meetings[word] += 1
        kept = start
        for index in range(start, seen):
            word = pairs.values[index]
            if meetings[word] > source_least[source] or meetings[word] > target_least[word]:
                pairs.values[kept] = word
                kept += 1
            meetings[word] = 0
        pairs.bounds[source + 1] = kept
    return len(source_least)


@lean_kernel
def _normalize_rows(grid: Grid) -> None:
    for pair in range(len(grid.starts) - 1):
        rows, columns = shape_of(grid, pair)
        for row in range(rows):
            word, cells = grid.generated.bounds[pair] + row, grid.cells[grid.starts[pair] + row * columns :]
            total = grid.null[word]
            for column in range(columns):
                total += cells[column]
            scale = np.float32(1) / total
            grid.null[word] *= scale
            for column in range(columns):
                cells[column] *= scale


@lean_kernel
def _add_counts(grids: Grids, counts: Array) -> None:
    forward, reverse, slots = grids
    for pair in range(len(reverse.starts) - 1):
        sources, targets = shape_of(reverse, pair)
        start = reverse.starts[pair]
        for i in range(sources):
            for j in range(targets):
                slot = slots[start + i * targets + j]
                counts[slot, FORWARD] += forward.cells[start + j * sources + i]
                counts[slot, REVERSE] += reverse.cells[start + i * targets + j]


@lean_kernel
def _maximize(lexicon: Lexicon, counts: Array, source_totals: Array, target_totals: Array) -> None:
    for source in range(len(source_totals)):
        for slot in range(lexicon.bounds[source], lexicon.bounds[source + 1]):
            if lexicon.targets[slot] != EMPTY:
                source_totals[source] += counts[slot, FORWARD]
                target_totals[lexicon.targets[slot]] += counts[slot, REVERSE]
    for source in range(len(source_totals)):
        for slot in range(lexicon.bounds[source], lexicon.bounds[source + 1]):
            target = lexicon.targets[slot]
            if target != EMPTY:
                lexicon.probabilities[slot, FORWARD] = counts[slot, FORWARD] / source_totals[source]
                lexicon.probabilities[slot, REVERSE] = counts[slot, REVERSE] / target_totals[target]
