"""Lexical weights (Koehn, Och and Marcu 2003).

    lex(e | f, a) = product over the words e_i of the mean of w(e_i | f_j) over the f_j that e_i is linked to

w is the relative frequency of links, with every unlinked word linked to the empty word. No link leaves a
phrase pair, so a word's factor is the same in all pairs that hold it, and the log of a pair's weight is the
difference of two running sums over the corpus.
"""

from typing import NamedTuple

import numpy as np

from mtframe.contracts.ragged import Array
from mtframe.contracts.vocabulary import UNKNOWN
from mtframe.kit.phrases.extraction import AlignedCorpus
from mtframe.kit.phrases.fingerprints import Numbering, Slices

# Moses keeps w to this many decimals, and its tables are matched only with the same rounding.
DECIMALS = 7


class LexicalWeights(NamedTuple):
    """One side's weights given the other side."""

    running_sum: Array  # float64 (tokens + 1,)

    def logs(self, phrases: Slices) -> Array:
        return self.running_sum.take(phrases.stop) - self.running_sum.take(phrases.start)


def lexical_weights(aligned: AlignedCorpus) -> tuple[LexicalWeights, LexicalWeights]:
    """Of the source given the target, and of the target given the source."""
    source, target = aligned.corpus.source.tokens.values, aligned.corpus.target.tokens.values
    source_token, target_token = aligned.linked_tokens()
    lone_source = np.flatnonzero(np.bincount(source_token, minlength=len(source)) == 0)
    lone_target = np.flatnonzero(np.bincount(target_token, minlength=len(target)) == 0)
    # The empty word is one more token, after the last.
    source_token = np.concatenate([source_token, lone_source, np.full(len(lone_target), len(source))])
    target_token = np.concatenate([target_token, np.full(len(lone_source), len(target)), lone_target])
    source_word = np.append(source, np.int32(UNKNOWN)).take(source_token)
    target_word = np.append(target, np.int32(UNKNOWN)).take(target_token)
    pair, examples = _number_word_pairs(source_word, target_word)
    counts = np.bincount(pair)

    def given(word: Array, token: Array, tokens: int) -> LexicalWeights:
        probability = _rounded(counts / np.bincount(word)[word[examples]])
        mean = np.bincount(token, probability[pair])[:tokens] / np.bincount(token)[:tokens]
        return LexicalWeights(np.concatenate([[0.0], np.cumsum(np.log(mean))]))

    return given(target_word, source_token, len(source)), given(source_word, target_token, len(target))


def _number_word_pairs(source: Array, target: Array, chunk: int = 1 << 16) -> tuple[Array, Array]:
    """Each link's number among the distinct pairs of words, and a link of each such pair."""
    numbering, pair, examples = Numbering(), np.empty(len(source), np.int32), [np.zeros(0, np.int64)]
    for first in range(0, len(source), chunk):
        words = np.stack([source[first : first + chunk], target[first : first + chunk]], axis=1)
        pair[first : first + chunk], fresh = numbering.add(Slices.of_matrix(words).fingerprints())
        examples.append(first + fresh)
    return pair, np.concatenate(examples)


def _rounded(probability: Array) -> Array:
    """As printf rounds, but never to 0."""
    rounded = probability.round(DECIMALS)
    # numpy rounds after scaling, which can tip a value that is all but halfway.
    halfway = np.abs(probability * 10**DECIMALS % 1 - 0.5) < 1e-6
    distinct, which = np.unique(probability[halfway], return_inverse=True)
    rounded[halfway] = np.array([round(value, DECIMALS) for value in distinct.tolist()])[which]
    return np.maximum(rounded, 10.0**-DECIMALS)
