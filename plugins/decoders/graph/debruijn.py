"""From a sentence's mapping to the graph of its predicted n-grams.

A word that is predicted 1.6 times has two tokens, of weights 1 and 0.6, and a path may use each once. A token
is anchored at the source word that added most to its prediction, which gives the translation an alignment.
The words of a source n-gram add alike, so their Dice coefficients with the token decide between them.
An edge is a predicted n-gram of two words or more: it leads from its first n - 1 words to its last n - 1.
"""

from typing import NamedTuple

import numpy as np

from mtframe import BEGIN, END, UNKNOWN, Array, Ragged, Vocabulary, bounds_of
from mtframe.kit.markup import is_markup
from mtframe_plugins._regression.regressor import Regressor
from mtframe_plugins._regression.spectrum import NGrams

# The tokens that a path has used are the bits of an int64.
MOST_TOKENS = 63
# The search can refuse a word but not invent one, so the graph goes down to this share of the best threshold for F1.
FLOOR = 0.15


class Graph(NamedTuple):
    """Words are numbered for this graph alone, with BEGIN and END as everywhere. Copies are UNKNOWN."""

    spelling: Array  # each word's id in the target vocabulary
    word: Array  # int64 (tokens,); copies come first, in source order
    anchor: Array  # int64 (tokens,)
    weight: Array  # float64 (tokens,)
    edges: Ragged  # int64 words, sorted by the last but one
    edge_weight: Array  # float64 (edges,): how often each is predicted
    first_edge: Array  # int64 (words + 1,): by the last word but one
    copies: int
    ratio: float  # target words for each source word, in the corpus

    @staticmethod
    def of(
        word: Array, anchor: Array, weight: Array, edges: Ragged, edge_weight: Array, ratio: float
    ) -> "Graph":
        """From ids of the target vocabulary. Edges with a word that has no token are dropped."""
        spelling = np.union1d([UNKNOWN, BEGIN, END], word)
        strangers = np.bincount(edges.row_of_value(), ~np.isin(edges.values, spelling), edges.rows)
        kept = np.flatnonzero(strangers == 0)
        last_but_one = np.searchsorted(spelling, edges.values[edges.bounds[kept + 1] - 2])
        kept = kept[np.argsort(last_but_one, kind="stable")]
        edges = edges.take(kept)
        return Graph(
            spelling, np.searchsorted(spelling, word), anchor, weight,
            Ragged(np.searchsorted(spelling, edges.values), edges.bounds), edge_weight[kept],
            bounds_of(np.bincount(last_but_one, minlength=len(spelling))), int((word == UNKNOWN).sum()), ratio,
        )  # fmt: skip


class Predictor:
    def __init__(self, regressor: Regressor, target: Vocabulary) -> None:
        self._regressor = regressor
        self._target = target
        self._floor = FLOOR * regressor.threshold
        index = regressor.selector.index
        self._ratio = len(index.target.values) / len(index.source.values)

    def graph(self, sentence: Array) -> Graph:
        """Words that are UNKNOWN are copied, and so are all if nothing is predicted."""
        problem, mapping = self._regressor.solve(sentence)
        features = problem.target.features
        floor = self._floor
        # Undo the spectrum's weights, so that values count occurrences.
        shares = mapping * np.sqrt(problem.ngrams.length)[:, None] / np.sqrt(features.length)
        counts = shares.sum(axis=0)
        # Where single words are not predicted, the shortest n-grams speak for their last word.
        last = features.words[features.start + features.length - 1]
        voters = np.flatnonzero(
            (features.length == min(self._regressor.lengths)) & (last != END) & (counts > floor)
        )
        voters = voters[[not is_markup(self._target.words[word]) for word in last[voters].tolist()]]
        words, which = np.unique(last[voters], return_inverse=True)
        by_position = np.zeros((len(words), len(sentence)))
        np.add.at(
            by_position,
            which,
            np.einsum("sw,sp->wp", shares[:, voters], _spread(problem.ngrams, len(sentence))),
        )
        row, anchor, weight = _tokens(by_position, self._dice(problem.pairs, sentence, words), floor)
        copied = np.flatnonzero(sentence == UNKNOWN) if len(row) else np.arange(len(sentence))
        best = np.argsort(-weight, kind="stable")[: MOST_TOKENS - len(copied)]
        edges = np.flatnonzero((features.length > 1) & (counts > floor / 2))
        return Graph.of(
            np.concatenate([np.full(len(copied), UNKNOWN), words[row[best]]]),
            np.concatenate([copied, anchor[best]]),
            np.concatenate([np.ones(len(copied)), weight[best]]),
            features.take(edges).slices.copied(),
            counts[edges],
            self._ratio,
        )

    def _dice(self, pairs: Array, sentence: Array, words: Array) -> Array:
        """(target words, source words): how alike their occurrences in the selected pairs are."""
        index = self._regressor.selector.index
        distinct, which = np.unique(sentence, return_inverse=True)
        source = _holders(index.source.take(pairs), distinct)[which]
        target = _holders(index.target.take(pairs), words)
        return 2 * (target @ source.T) / (target.sum(axis=1)[:, None] + source.sum(axis=1))


def _holders(sentences: Ragged, words: Array) -> Array:
    """(sorted words, sentences): 1 where the sentence has the word."""
    holds = np.zeros((len(words), sentences.rows))
    wanted = np.isin(sentences.values, words)
    holds[np.searchsorted(words, sentences.values[wanted]), sentences.row_of_value()[wanted]] = 1
    return holds


def _spread(ngrams: NGrams, length: int) -> Array:
    """(n-grams, source words): each n-gram's even share in its words."""
    position = np.arange(1, length + 1)
    covers = (ngrams.start[:, None] <= position) & (position < (ngrams.start + ngrams.length)[:, None])
    return covers / np.maximum(covers.sum(axis=1, keepdims=True), 1)


def _tokens(by_position: Array, dice: Array, floor: float) -> tuple[Array, Array, Array]:
    """Each token's row of `by_position`, anchor and weight."""
    weights = np.minimum(by_position.sum(axis=1, keepdims=True) - np.arange(by_position.shape[1]), 1)
    row, rank = np.nonzero(weights > floor)
    return row, np.argsort(-by_position * dice, axis=1, kind="stable")[row, rank], weights[row, rank]
