"""One sentence's regression problem."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from mtframe import Array, Ragged, bounds_of
from mtframe_plugins._regression.selection import Selector
from mtframe_plugins._regression.spectrum import NGrams, Spectrum


class Merged(NamedTuple):
    """A matrix without its repeated columns. Most n-grams occur in one pair only, so most columns repeat."""

    matrix: csr_array
    group: Array  # for each original column, its column here

    @staticmethod
    def of(matrix: csr_array) -> "Merged":
        signature = np.random.default_rng(0).random(matrix.shape[0]) @ matrix
        _, first, group = np.unique(signature, return_index=True, return_inverse=True)
        return Merged(matrix[:, first], group)

    @property
    def sizes(self) -> Array:
        return np.bincount(self.group)


class Problem(NamedTuple):
    pairs: Array  # those selected
    source: Spectrum
    target: Spectrum
    outputs: Merged  # the target matrix, as learners take it
    ngrams: NGrams  # the occurrences, in the sentence, of the n-grams that the selected pairs have
    columns: Array  # the source feature of each of those

    @staticmethod
    def of(
        selector: Selector, sentence: Array, lengths: Sequence[int], boundaries: bool = False
    ) -> "Problem":
        pairs = selector.select(sentence)
        index = selector.index
        source, target = (
            Spectrum.of(side.take(pairs), lengths, boundaries) for side in (index.source, index.target)
        )
        ngrams = NGrams.of(Ragged(sentence, bounds_of([len(sentence)])), lengths)
        columns = source.columns(ngrams)
        return Problem(
            pairs, source, target, Merged.of(target.matrix), ngrams.take(columns >= 0), columns[columns >= 0]
        )

    @property
    def is_empty(self) -> bool:
        return not len(self.columns) or not len(self.outputs.group)

    @property
    def query(self) -> Array:
        """The sentence's source features."""
        return np.bincount(self.columns, np.sqrt(self.ngrams.length), self.source.matrix.shape[1])
