"""The weighted n-spectrum: a sentence as counts of its n-grams.

    k(x, y) = sum over the n-grams g of  |g| count(g, x) count(g, y)

So an n-gram's feature is its count times the root of its length. With `boundaries`, n-grams of two words
or more may hold BEGIN and END, which tell a decoder where a translation can start and stop.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from mtframe import BEGIN, END, Array, Ragged
from mtframe.engine import ranges
from mtframe.kit.phrases.fingerprints import Numbering, Slices, find


class NGrams(NamedTuple):
    """Occurrences of n-grams, by length and then by place."""

    words: Array  # int32: the sentences end to end, each between BEGIN and END
    row: Array  # the sentence
    start: Array  # in `words`
    length: Array

    @staticmethod
    def of(sentences: Ragged, lengths: Sequence[int]) -> "NGrams":
        bounds = sentences.bounds + 2 * np.arange(sentences.rows + 1)
        words = np.full(bounds[-1], END, np.int32)
        words[bounds[:-1]] = BEGIN
        words[np.arange(len(sentences.values)) + 2 * sentences.row_of_value() + 1] = sentences.values
        starts = [
            ranges(bounds[:-1] + (n == 1), np.maximum(bounds[1:] - max(n - 1, 1), bounds[:-1]))
            for n in lengths
        ]
        return NGrams(
            words,
            np.concatenate([each.row_of_value() for each in starts]),
            np.concatenate([each.values for each in starts]),
            np.repeat(lengths, [len(each.values) for each in starts]),
        )

    @property
    def slices(self) -> Slices:
        return Slices(self.words, self.start, self.start + self.length)

    @property
    def keys(self) -> Array:
        return self.slices.fingerprints()

    @property
    def inner(self) -> Array:
        """Whether each is made of words alone."""
        return (self.words[self.start] != BEGIN) & (self.words[self.start + self.length - 1] != END)

    def take(self, chosen: Array) -> "NGrams":
        return NGrams(self.words, self.row[chosen], self.start[chosen], self.length[chosen])


class Spectrum(NamedTuple):
    matrix: csr_array  # float64 (sentences, features)
    features: NGrams  # the first occurrence of each
    slots: Array

    @staticmethod
    def of(sentences: Ragged, lengths: Sequence[int], boundaries: bool) -> "Spectrum":
        ngrams = NGrams.of(sentences, lengths)
        numbering = Numbering()
        if not boundaries:
            ngrams = ngrams.take(ngrams.inner)
        column, first = numbering.add(ngrams.keys)
        matrix = csr_array((np.sqrt(ngrams.length), (ngrams.row, column)), (sentences.rows, len(first)))
        return Spectrum(matrix, ngrams.take(first), numbering.slots)

    def columns(self, ngrams: NGrams) -> Array:
        """Each one's feature, or -1."""
        return find(self.slots, ngrams.keys)
