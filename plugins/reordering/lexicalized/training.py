"""p(orientation | pair) = (count + 0.5) / (the pair's count + 1.5), towards each neighbour, as in Moses."""

import numpy as np

from mtframe import Array, Corpus, Ragged, Workers
from mtframe.kit.phrases.extraction import JUMP_LEFT, AlignedCorpus
from mtframe.kit.phrases.fingerprints import Numbering
from mtframe.kit.phrases.pair_scores import PairScores, distinct_rows, pair_keys

SMOOTHING = 0.5
CLASSES = 3  # monotone, swap, and either jump


def train_model(corpus: Corpus, alignments: Ragged, max_length: int, workers: Workers) -> PairScores:
    pairs = Numbering()
    counts, row_of_pair = distinct_rows(_count(AlignedCorpus(corpus, alignments), pairs, max_length, workers))
    smoothed = counts.reshape(-1, 2, CLASSES) + SMOOTHING
    rows = np.log(smoothed / smoothed.sum(axis=2, keepdims=True)).reshape(counts.shape)
    return PairScores.build((corpus.source.vocabulary, corpus.target.vocabulary), pairs, rows, row_of_pair)


def _count(aligned: AlignedCorpus, pairs: Numbering, max_length: int, workers: Workers) -> Array:
    """int32 (pairs, 2 * CLASSES). Numbers the pairs on the way."""

    def observe(instances: Array) -> tuple[Array, Array]:
        classes = np.minimum(aligned.orientations(instances), JUMP_LEFT)
        return pair_keys(aligned.source(instances), aligned.target(instances)), classes

    chunks = aligned.map(observe, max_length, workers, "Counting orientations")
    observed = [(pairs.add(keys)[0], classes) for keys, classes in chunks]
    counts = np.zeros((len(pairs), 2 * CLASSES), np.int32)
    for numbers, classes in observed:
        first = numbers.astype(np.int64) * (2 * CLASSES)
        for neighbour in range(2):
            np.add.at(counts.ravel(), first + neighbour * CLASSES + classes[:, neighbour], np.int32(1))
    return counts
