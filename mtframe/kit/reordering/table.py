"""p(orientation | pair) = (count + 0.5) / (the pair's count + 1.5), towards each neighbour, as in Moses."""

from functools import partial

import numpy as np

from mtframe.contracts.training import TrainingContext
from mtframe.kit import spill
from mtframe.kit.phrases.extraction import AlignedCorpus
from mtframe.kit.phrases.fingerprints import Slices
from mtframe.kit.phrases.numbering import FinalNumbering, number_rows, numbered
from mtframe.kit.phrases.pair_scores import PairScores, pair_keys
from mtframe.kit.reordering import CLASSES
from mtframe.kit.reordering.instances import Unit, classes_of
from mtframe.values.ragged import Array

SMOOTHING = 0.5


def pair_table(context: TrainingContext, unit: Unit) -> PairScores:
    corpus, workers = context.corpus, context.workers
    keys, counts = _count(context, unit)
    row_of_pair, examples = number_rows(
        len(keys), lambda part: Slices.of_matrix(counts[part]).fingerprints(), workers
    )
    counts = counts[examples]
    smoothed = counts.reshape(-1, 2, len(CLASSES)) + SMOOTHING
    rows = np.log(smoothed / smoothed.sum(axis=2, keepdims=True)).reshape(counts.shape)
    pairs = FinalNumbering(len(keys), workers)
    for part in spill.chunks(len(keys)):
        pairs.add(keys[part])
    return PairScores.build((corpus.source.vocabulary, corpus.target.vocabulary), pairs, rows, row_of_pair)


def _count(context: TrainingContext, unit: Unit) -> tuple[Array, Array]:
    """The distinct pairs' keys, and their counts as int32 (pairs, 2 * classes)."""
    workers = context.workers
    classes_per_side = len(CLASSES)
    aligned = AlignedCorpus(context.corpus, context.alignments, workers)
    keys = spill.Growing(np.int64, workers)
    counts = spill.Growing(np.int32, workers, 2 * classes_per_side)
    observed = aligned.spread(
        partial(_observe, unit), context.max_phrase_length, workers, "Counting orientations"
    )
    expected = aligned.expected_pairs(context.max_phrase_length)
    for numbers, fresh, distinct, (own_keys, classes) in numbered(observed, workers, expected):
        keys.append(own_keys.take(fresh))
        first = numbers.astype(np.int64) * (2 * classes_per_side)
        for neighbour in range(2):
            cells = first + neighbour * classes_per_side + classes[:, neighbour]
            np.add.at(counts.grow(distinct).ravel(), cells, np.int32(1))
    return keys.array, counts.array


def _observe(unit: Unit, aligned: AlignedCorpus, instances: Array) -> tuple[Array, Array, Array]:
    """The keys, to number and to keep, and the classes."""
    keys = pair_keys(aligned.source(instances), aligned.target(instances))
    return keys, keys, classes_of(aligned, instances, unit)
