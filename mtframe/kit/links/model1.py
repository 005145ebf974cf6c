"""IBM Model 1 in both directions, and the steps of EM that other lexical models share with it.

    E: p(word j comes from word i) = t(f_j | e_i) / Σ_k t(f_j | e_k), where k includes the null word
    M: t(f | e) = count(e, f) / Σ_g count(e, g), where counts are sums of those posteriors

Brown et al. (1993), "The Mathematics of Statistical Machine Translation".
"""

from collections.abc import Callable, Sequence

import attrs
import numpy as np

from mtframe.kit import spill
from mtframe.kit.kernel import lean_kernel
from mtframe.kit.links.grids import BATCH_CELLS, Bitext, Grid, Grids, look_up, shape_of
from mtframe.kit.links.lexicon import EMPTY, FORWARD, REVERSE, Lexicon
from mtframe.values.ragged import Array, Ragged, bounds_of
from mtframe.values.workers import Workers

# Turns a batch's probabilities into posteriors, and returns any counts of the model's own.
Infer = Callable[[Grids], Sequence[Array]]

# A word pair that is no more probable than this in both directions is forgotten, from the first count on.
# So memory follows the size of the vocabularies, and not the number of pairs that ever meet.
NEGLIGIBLE = 1e-4
# A shard of the corpus has counts of its own, so that another machine can make them. It is large enough for
# adding them up to cost little, and depends on nothing but the corpus.
SHARD_CELLS = 1 << 25
SHARD_CELLS_PER_SLOT = 16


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
    lexicon = uniform_lexicon(bitext, source_size, target_size, workers)
    for _ in workers.track(range(iterations), "Training Model 1"):
        lexicon, _ = reestimate(lexicon, bitext, infer_model1, workers, smoothing)
    return lexicon


def uniform_lexicon(bitext: Bitext, source_size: int, target_size: int, workers: Workers) -> Lexicon:
    """The word pairs that meet more than negligibly often, all equally probable."""
    source, target = bitext
    frequencies, source_least = _occurrences_and_meetings(source, target, source_size)
    target_least = _occurrences_and_meetings(target, source, target_size)[1]
    source_least, target_least = NEGLIGIBLE * source_least, NEGLIGIBLE * target_least
    occurrences = Ragged(spill.zeros(len(source.values), np.int32, workers), bounds_of(frequencies))
    _list_occurrences(source, occurrences.bounds.copy(), occurrences.values)
    bounds = np.zeros(source_size + 1, np.int64)
    meetings = np.zeros(target_size, np.int64)
    partners = np.empty(target_size, np.int32)
    source_word = 0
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


def _occurrences_and_meetings(side: Ragged, other: Ragged, size: int) -> tuple[Array, Array]:
    """For each word, how often it occurs, and how many words of the other side it meets."""
    occurrences, meetings = np.zeros((2, size), np.int64)
    _count_words(side, other.lengths, occurrences, meetings)
    return occurrences, meetings


def infer_model1(grids: Grids) -> Sequence[Array]:
    _normalize_rows(grids.forward)
    _normalize_rows(grids.reverse)
    return ()


def reestimate(
    lexicon: Lexicon, bitext: Bitext, infer: Infer, workers: Workers, smoothing: float = 0.0
) -> tuple[Lexicon, list[Array]]:
    """One iteration of EM, which uses up `lexicon`. Also returns the sums of the counts that `infer` returned.

    `infer` may be sent to a cluster, as `Workers.spread` says.
    `smoothing` is added to each word's total, which keeps rare words from explaining all their neighbours.
    """
    batches = bitext.batches()
    size = max(SHARD_CELLS, SHARD_CELLS_PER_SLOT * len(lexicon.targets)) // BATCH_CELLS or 1
    shards = (batches[first : first + size] for first in range(0, len(batches), size))
    # Here the threads share a shard, since the counts are too large for each to have its own.
    expected = attrs.evolve(workers, jobs=1).spread(_expect, (lexicon, bitext, infer, workers), shards)
    counts, null_targets, null_sources, *own = sums = next(expected)
    for more in expected:
        _add_arrays(sums, more)
        del more
    tiny = 1e-30  # for words with no counts
    _maximize(
        lexicon,
        counts,
        np.full(len(null_sources), smoothing + tiny),
        np.full(len(null_targets), smoothing + tiny),
    )
    lexicon.target_given_null[:] = null_targets / (null_targets.sum() + tiny)
    lexicon.source_given_null[:] = null_sources / (null_sources.sum() + tiny)
    del counts, sums
    return lexicon.pruned(NEGLIGIBLE), own


def _expect(common: tuple[Lexicon, Bitext, Infer, Workers], shard: Sequence[tuple[int, int]]) -> list[Array]:
    """The counts of word pairs, of null's target words and of its source words, and then the model's own."""
    lexicon, bitext, infer, workers = common

    def posteriors(batch: tuple[int, int]) -> tuple[Grids, Sequence[Array]]:
        grids = look_up(lexicon, bitext.section(*batch))
        return grids, infer(grids)

    # Counts are written at random, so they go to a file only if they would take a third of the budget.
    counts = spill.zeros(
        lexicon.probabilities.shape, np.float64, attrs.evolve(workers, memory=8 * workers.memory)
    )
    null_targets = np.zeros(len(lexicon.target_given_null))
    null_sources = np.zeros(len(lexicon.source_given_null))
    own: list[Array] = []
    for grids, more in workers.map(posteriors, shard):
        _add_counts(grids, counts)
        np.add.at(null_targets, grids.forward.generated.values, grids.forward.null.astype(np.float64))
        np.add.at(null_sources, grids.reverse.generated.values, grids.reverse.null.astype(np.float64))
        own = own or [np.zeros(each.shape) for each in more]
        _add_arrays(own, more)
    return [counts, null_targets, null_sources, *own]


def _add_arrays(sums: Sequence[Array], more: Sequence[Array]) -> None:
    for total, part in zip(sums, more, strict=True):
        total += part


@lean_kernel
def _count_words(side: Ragged, other_lengths: Array, occurrences: Array, meetings: Array) -> None:
    for pair in range(len(other_lengths)):
        for position in range(side.bounds[pair], side.bounds[pair + 1]):
            occurrences[side.values[position]] += 1
            meetings[side.values[position]] += other_lengths[pair]


@lean_kernel
def _list_occurrences(side: Ragged, next_place: Array, pairs: Array) -> None:
    """A counting sort by word, of the pairs in which the words occur."""
    for pair in range(len(side.bounds) - 1):
        for position in range(side.bounds[pair], side.bounds[pair + 1]):
            pairs[next_place[side.values[position]]] = pair
            next_place[side.values[position]] += 1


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
            word = grid.generated.bounds[pair] + row
            cells = grid.cells[grid.starts[pair] + row * columns :]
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
