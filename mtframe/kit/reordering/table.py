"""p(orientation | pair) = (count + 0.5) / (the pair's count + 1.5), towards each neighbour, as in Moses."""

import numpy as np

from mtframe.contracts.ragged import Array
from mtframe.contracts.training import TrainingContext
from mtframe.kit.phrases.extraction import AlignedCorpus
from mtframe.kit.phrases.fingerprints import Numbering
from mtframe.kit.phrases.pair_scores import PairScores, distinct_rows, pair_keys
from mtframe.kit.reordering import CLASSES
from mtframe.kit.reordering.instances import Unit, classes_of

SMOOTHING = 0.5


def pair_table(context: TrainingContext, unit: Unit) -> PairScores:
    corpus, pairs = context.corpus, Numbering()
    counts, row_of_pair = distinct_rows(_count(context, unit, pairs))
    smoothed = counts.reshape(-1, 2, len(CLASSES)) + SMOOTHING
    rows = np.log(smoothed / smoothed.sum(axis=2, keepdims=True)).reshape(counts.shape)
    return PairScores.build((corpus.source.vocabulary, corpus.target.vocabulary), pairs, rows, row_of_pair)


def _count(context: TrainingContext, unit: Unit, pairs: Numbering) -> Array:
    """int32 (pairs, 2 * classes). Numbers the pairs on the way."""
    aligned, classes_per_side = AlignedCorpus(context.corpus, context.alignments), len(CLASSES)

    def observe(instances: Array) -> tuple[Array, Array]:
        keys = pair_keys(aligned.source(instances), aligned.target(instances))
        return keys, classes_of(aligned, instances, unit)

    chunks = aligned.map(observe, context.max_phrase_length, context.workers, "Counting orientations")
    observed = [(pairs.add(keys)[0], classes) for keys, classes in chunks]
    counts = np.zeros((len(pairs), 2 * classes_per_side), np.int32)
    for numbers, classes in observed:
        first = numbers.astype(np.int64) * (2 * classes_per_side)
        for neighbour in range(2):
            cells = first + neighbour * classes_per_side + classes[:, neighbour]
            np.add.at(counts.ravel(), cells, np.int32(1))
    return counts
