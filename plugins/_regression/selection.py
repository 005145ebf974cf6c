"""Choosing the training pairs for one sentence, at a cost that does not grow with the corpus.

An inverted index lists, for each source n-gram, a bounded number of the pairs that hold it. Only the pairs
listed for the sentence's n-grams are scored. With the dice methods each n-gram in turn, rarest first, then
takes its best pair, so that all are covered before any is covered twice. Feature decay takes one pair at a
time, by the n-grams that it has and the pairs before it lacked.
"""

from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np
from scipy.sparse import csr_array

from mtframe import FIRST_WORD, Array, Corpus, Ragged, Vocabulary, bounds_of
from mtframe.engine import ranges
from mtframe.kit.phrases.fingerprints import SLOT, Numbering, Slices, find
from mtframe.kit.storage import load_array, load_ragged, require, require_indices, save_array, save_ragged
from mtframe_plugins._regression.options import Method
from mtframe_plugins._regression.relevance import decay_greedily, dice_scores, list_features, take_turns
from mtframe_plugins._regression.spectrum import NGrams

INDEXED_LENGTHS = (1, 2)
# Pairs listed for one n-gram, unless more than that are to be selected.
LISTED = 500
# A word's coefficients below this share of its highest are dropped.
WEAKEST = 0.01
_WORDS_AT_ONCE = 2000
_RAGGED = ("source", "target", "postings", "partners")


class Index(NamedTuple):
    source: Ragged
    target: Ragged
    postings: Ragged  # int32: for each source n-gram, pairs that hold it
    partners: Ragged  # int32: for each source word, target words that it occurs with
    coefficients: Array  # float32, beside partners.values
    slots: Array  # SLOT: each n-gram's row of `postings`


@attrs.frozen(eq=False)
class Selector:
    """Sentences are int32 ids of the corpus's source vocabulary."""

    index: Index
    method: Method
    pairs: int
    seed: int
    target_words: int

    @staticmethod
    def build(corpus: Corpus, method: Method, pairs: int, seed: int) -> "Selector":
        source, target = corpus.source.tokens, corpus.target.tokens
        sizes = len(corpus.source.vocabulary), len(corpus.target.vocabulary)
        postings, slots = _invert(source, _distinct(source, target), max(LISTED, pairs))
        partners = Ragged.from_rows([()] * sizes[0])
        coefficients = np.zeros(0, np.float32)
        if method in ("dice", "dice_product"):
            holds = _presence(source, sizes[0]), _presence(target, sizes[1])
            partners, coefficients = _dice_table(*holds, method == "dice_product")
        index = Index(source, target, postings, partners, coefficients, slots)
        return Selector(index, method, pairs, seed, sizes[1])

    def select(self, sentence: Array) -> Array:
        """Up to `pairs` distinct pairs; none if no word is known."""
        index = self.index
        ngrams = NGrams.of(Ragged(sentence, bounds_of([len(sentence)])), INDEXED_LENGTHS)
        rows = np.unique(find(index.slots, ngrams.keys))
        rows = rows[rows >= 0]
        if not len(rows) or not len(sentence):
            return np.zeros(0, np.int32)
        if self.method == "random":
            random = np.random.default_rng([self.seed, *sentence.tolist()])
            size = index.source.rows
            return random.choice(size, min(self.pairs, size), replace=False).astype(np.int32)
        frequency = index.postings.bounds[rows + 1] - index.postings.bounds[rows]
        lists = index.postings.take(rows[np.argsort(frequency, kind="stable")])
        if self.method == "decay":
            return self._by_decay(ngrams, lists.values)
        scores = np.empty(len(lists.values))
        chosen = np.empty(self.pairs, np.int32)
        dice_scores(lists.values, index.source, index.target, self._affinity(ngrams), scores)
        return chosen[: take_turns(lists, scores, np.empty(len(scores), np.int64), chosen)]

    def _affinity(self, ngrams: NGrams) -> Array:
        words, times = np.unique(ngrams.slices.copied().values, return_counts=True)
        partners = self.index.partners
        places = ranges(partners.bounds[words], partners.bounds[words + 1])
        weights = self.index.coefficients[places.values] * np.repeat(times, places.lengths)
        return np.bincount(partners.values[places.values], weights, self.target_words)

    def _by_decay(self, ngrams: NGrams, listed: Array) -> Array:
        source = self.index.source
        listed = np.sort(listed)
        candidates = listed[np.diff(listed, prepend=-1) > 0]
        lengths = source.bounds[candidates + 1] - source.bounds[candidates]
        words, local = np.unique(ngrams.words, return_inverse=True)
        number = np.zeros(self.index.partners.rows, np.int32)
        number[words] = np.arange(1, len(words) + 1)
        bigram = np.zeros((len(words) + 1, len(words) + 1), np.int32)
        bigram[local[:-1] + 1, local[1:] + 1] = len(words) + np.arange(1, len(local))
        features = Ragged(np.empty((2 * lengths + 1).sum(), np.int32), np.zeros(len(lengths) + 1, np.int64))
        size = len(words) + len(local)
        list_features(candidates, source, number, bigram, np.full(size, -1), features)
        chosen = np.empty(min(self.pairs, len(lengths)), np.int64)
        heap = np.empty(len(lengths), np.int64)
        decay_greedily(features, lengths**-0.5, np.ones(size), heap, chosen)
        return candidates[chosen]

    def save(self, folder: Path) -> None:
        for name in _RAGGED:
            save_ragged(folder, name, getattr(self.index, name))
        save_array(folder, "coefficients", self.index.coefficients)
        save_array(folder, "slots", self.index.slots)
        save_array(folder, "seed", np.array([self.seed], np.int64))

    @staticmethod
    def load(folder: Path, method: Method, pairs: int, source: Vocabulary, target: Vocabulary) -> "Selector":
        rows = {name: load_ragged(folder, name) for name in _RAGGED}
        coefficients = load_array(folder, "coefficients", np.float32)
        slots = load_array(folder, "slots", SLOT)
        index = Index(**rows, coefficients=coefficients, slots=slots)
        seed = load_array(folder, "seed", np.int64)
        require_indices(index.source.values, len(source), folder / "source.npy", FIRST_WORD)
        require_indices(index.target.values, len(target), folder / "target.npy", FIRST_WORD)
        require_indices(index.postings.values, index.source.rows, folder / "postings.npy")
        require_indices(index.partners.values, len(target), folder / "partners.npy")
        require_indices(slots["number"], index.postings.rows, folder / "slots.npy", -1)
        agree = (
            index.source.rows == index.target.rows
            and index.partners.rows == len(source)
            and len(coefficients) == len(index.partners.values)
            and len(slots) > index.postings.rows
            and len(seed) == 1
            and all(rows[name].lengths.all() for name in ("source", "target", "postings"))
        )
        require(agree, folder, "its arrays do not belong together")
        return Selector(index, method, pairs, int(seed[0]), len(target))


def _distinct(source: Ragged, target: Ragged) -> Array:
    """The first of each set of equal pairs. The others would crowd a selection and teach it nothing."""
    return Numbering().add(Slices.of_rows(target).fingerprints(Slices.of_rows(source).fingerprints()))[1]


def _invert(source: Ragged, pairs: Array, listed: int) -> tuple[Ragged, Array]:
    ngrams = NGrams.of(source.take(pairs), INDEXED_LENGTHS)
    numbering = Numbering()
    numbers = numbering.add(ngrams.keys)[0]
    holders = csr_array(
        (np.ones(len(numbers), bool), (numbers, pairs[ngrams.row])), (len(numbering), source.rows)
    )
    counts = np.diff(holders.indptr).astype(np.int64)
    # Evenly spaced, so that the end of the corpus is heard too.
    rank = ranges(np.zeros_like(counts), np.minimum(counts, listed))
    row = rank.row_of_value()
    places = holders.indptr[row] + rank.values * counts[row] // rank.lengths[row]
    return Ragged(holders.indices[places].astype(np.int32), rank.bounds), numbering.compact()


def _presence(sentences: Ragged, words: int) -> csr_array:
    """(words, sentences): 1 where the sentence holds the word."""
    places = sentences.values, sentences.row_of_value()
    return csr_array((np.ones(len(sentences.values), bool), places), (words, sentences.rows)).astype(np.int32)


def _dice_table(source: csr_array, target: csr_array, product: bool) -> tuple[Ragged, Array]:
    """2 C(x, y) over C(x) + C(y), or over their product. C counts sentences."""
    source_counts = np.diff(source.indptr)
    target_counts = np.diff(target.indptr)
    by_pair = target.T.tocsr()
    partners = []
    coefficients = []
    for first in range(0, len(source_counts), _WORDS_AT_ONCE):
        both = source[first : first + _WORDS_AT_ONCE] @ by_pair
        row = np.repeat(np.arange(both.shape[0]), np.diff(both.indptr))
        own = source_counts[first + row].astype(np.float64)
        other = target_counts[both.indices]
        dice = 2 * both.data / (own * other if product else own + other)
        highest = np.zeros(both.shape[0])
        np.maximum.at(highest, row, dice)
        kept = dice >= WEAKEST * highest[row]
        bounds = bounds_of(np.bincount(row[kept], minlength=both.shape[0]))
        partners.append(Ragged(both.indices[kept].astype(np.int32), bounds))
        coefficients.append(dice[kept].astype(np.float32))
    return Ragged.concatenate(partners), np.concatenate(coefficients)
