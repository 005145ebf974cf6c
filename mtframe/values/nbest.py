"""N-best lists: finished translations with their feature values."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import attrs
import numpy as np

from mtframe.values.ragged import Array, bounds_of
from mtframe.values.sparse import SparseValues
from mtframe.values.text import Text
from mtframe.values.vocabulary import Vocabulary

# By score name, dense and sparse alike. A name that is absent has weight 0.
Weights = Mapping[str, float]
# A list takes memory in proportion: about a gigabyte at this length, for a long sentence.
MAX_NBEST = 100_000


class Hypothesis(NamedTuple):
    """One finished translation, as a sentence feature sees it. Ids are of the feature's vocabularies."""

    target: tuple[str, ...]
    source: tuple[str, ...]
    target_ids: Array
    source_ids: Array


@attrs.frozen(eq=False)
class NBestLists:
    """The hypotheses of several sentences, a row each. Every sentence has at least one."""

    sentences: Text  # the source side; rows are empty where it is not known
    bounds: Array  # int64: sentence i has hypotheses bounds[i] up to bounds[i + 1]
    target: Text
    names: Sequence[str]  # of the dense scores
    features: Array  # float64 (hypotheses, names)
    sparse: SparseValues = attrs.field()

    @sparse.default
    def _no_sparse_values(self) -> SparseValues:
        return SparseValues.empty(len(self.target))

    @staticmethod
    def concatenate(parts: Sequence["NBestLists"]) -> "NBestLists":
        """The sentences of each part in turn. All have the same dense names."""
        return NBestLists(
            Text.concatenate([part.sentences for part in parts]),
            bounds_of(np.concatenate([np.diff(part.bounds) for part in parts])),
            Text.concatenate([part.target for part in parts]),
            parts[0].names,
            np.concatenate([part.features for part in parts]),
            SparseValues.concatenate([part.sparse for part in parts]),
        )

    def __len__(self) -> int:
        """The number of hypotheses."""
        return len(self.target)

    @property
    def sentence(self) -> Array:
        """For each hypothesis, its sentence."""
        return np.repeat(np.arange(len(self.sentences)), np.diff(self.bounds))

    def vector(self, weights: Weights) -> Array:
        """The dense weights, in the order of `names`."""
        return np.array([weights.get(name, 0.0) for name in self.names], np.float64)

    def scores(self, weights: Weights) -> Array:
        # einsum sums each row in one order, where BLAS's result varies with the row's place in the matrix.
        return np.einsum("hk,k->h", self.features, self.vector(weights)) + self.sparse.dot(weights)

    def ranking(self, scores: Array) -> Array:
        """All rows, by sentence and then best first. Ties keep their order."""
        return np.lexsort((-scores, self.sentence))

    def best(self, scores: Array) -> Array:
        """For each sentence, the row of its first hypothesis with the highest score."""
        starts = self.bounds[:-1]
        highest = np.repeat(np.maximum.reduceat(scores, starts), np.diff(self.bounds))
        return np.minimum.reduceat(np.where(scores == highest, np.arange(len(self)), len(self)), starts)

    def take(self, rows: Array) -> "NBestLists":
        """These hypotheses, which must be grouped by sentence in order. Sentences left with none go."""
        kept, counts = np.unique(self.sentence[rows], return_counts=True)
        return NBestLists(
            self.sentences.take(kept),
            bounds_of(counts),
            self.target.take(rows),
            self.names,
            self.features[rows],
            self.sparse.take(rows),
        )

    def hypotheses(
        self, source_vocabulary: Vocabulary, target_vocabulary: Vocabulary
    ) -> Iterator[Hypothesis]:
        source_ids = self.sentences.ids(source_vocabulary)
        target_ids = self.target.ids(target_vocabulary)
        for sentence, (first, stop) in enumerate(pairwise(self.bounds.tolist())):
            source = tuple(self.sentences.words(sentence))
            ids = source_ids.row(sentence)
            for row in range(first, stop):
                yield Hypothesis(tuple(self.target.words(row)), source, target_ids.row(row), ids)
