"""Lexical weights (Koehn, Och and Marcu 2003).

    lex(e | f, a) = product over the words e_i of the mean of w(e_i | f_j) over the f_j that e_i is linked to

w is the relative frequency of links, with every unlinked word linked to the empty word. No link leaves a
phrase pair, so a word's factor is the same in all pairs that hold it, and the log of a pair's weight is the
difference of two running sums over the corpus.
"""

from typing import NamedTuple

import numpy as np

from mtframe.kit import spill
from mtframe.kit.phrases.extraction import AlignedCorpus
from mtframe.kit.phrases.fingerprints import Slices
from mtframe.kit.phrases.numbering import numbered
from mtframe.values.ragged import Array
from mtframe.values.vocabulary import UNKNOWN
from mtframe.values.workers import Workers

# Moses keeps w to this many decimals, and its tables are matched only with the same rounding.
DECIMALS = 7


class LexicalWeights(NamedTuple):
    """One side's weights given the other side."""

    running_sum: Array  # float64 (tokens + 1,)

    def logs(self, phrases: Slices) -> Array:
        return self.running_sum.take(phrases.stop) - self.running_sum.take(phrases.start)


class _Links(NamedTuple):
    """Those of some sentences, with the empty word's. It is one more token, after the last."""

    tokens: tuple[Array, Array]  # of the source and the target, from the first of these sentences
    words: tuple[Array, Array]  # each side's, with the empty one

    @staticmethod
    def of(aligned: AlignedCorpus, start: int, stop: int) -> "_Links":
        source, target = (
            text.section(start, stop).tokens.values for text in (aligned.corpus.source, aligned.corpus.target)
        )
        source_token, target_token = aligned.linked_tokens(start, stop)
        lone_source = np.flatnonzero(np.bincount(source_token, minlength=len(source)) == 0)
        lone_target = np.flatnonzero(np.bincount(target_token, minlength=len(target)) == 0)
        source_token = np.concatenate([source_token, lone_source, np.full(len(lone_target), len(source))])
        target_token = np.concatenate([target_token, np.full(len(lone_source), len(target)), lone_target])
        empty = np.int32(UNKNOWN)
        return _Links((source_token, target_token), (np.append(source, empty), np.append(target, empty)))


def lexical_weights(aligned: AlignedCorpus, workers: Workers) -> tuple[LexicalWeights, LexicalWeights]:
    """Of the source given the target, and of the target given the source."""
    pair, words, counts = _count_word_pairs(aligned, workers)
    probabilities = [_rounded(counts / np.bincount(given, counts)[given]) for given in words.T[::-1]]
    sides = aligned.corpus.source.tokens, aligned.corpus.target.tokens
    sums = [spill.zeros(len(side.values) + 1, np.float64, workers) for side in sides]
    done = 0
    for start, stop in aligned.sections():
        tokens = _Links.of(aligned, start, stop).tokens
        pairs = pair[done : done + len(tokens[0])]
        done += len(pairs)
        for side, token, probability, whole in zip(sides, tokens, probabilities, sums, strict=True):
            running = whole[side.bounds[start] : side.bounds[stop] + 1]
            size = len(running) - 1
            running[1:] = np.log(
                np.bincount(token, probability.take(pairs))[:size] / np.bincount(token)[:size]
            )
            np.cumsum(running, out=running)
    return LexicalWeights(sums[0]), LexicalWeights(sums[1])


def _count_word_pairs(aligned: AlignedCorpus, workers: Workers) -> tuple[Array, Array, Array]:
    """Each link's number among the distinct pairs of words; and each such pair's two words, and its count."""

    def keyed(section: tuple[int, int]) -> tuple[Array, Array]:
        links = _Links.of(aligned, *section)
        words = np.stack(list(map(np.take, links.words, links.tokens)), axis=1)
        return Slices.of_matrix(words).fingerprints(), words

    pair = spill.Growing(np.int32, workers)
    words = spill.Growing(np.int32, workers, 2)
    counts = spill.Growing(np.int64, workers)
    for chunk in numbered(workers.map(keyed, aligned.sections()), workers):
        pair.append(chunk.numbers)
        words.append(chunk.columns[0].take(chunk.fresh, axis=0))
        np.add.at(counts.grow(chunk.distinct), chunk.numbers, np.int64(1))
    return pair.array, words.array, counts.array


def _rounded(probability: Array) -> Array:
    """As printf rounds, but never to 0."""
    rounded = probability.round(DECIMALS)
    # numpy rounds after scaling, which can tip a value that is all but halfway.
    halfway = np.abs(probability * 10**DECIMALS % 1 - 0.5) < 1e-6
    distinct, which = np.unique(probability[halfway], return_inverse=True)
    rounded[halfway] = np.array([round(value, DECIMALS) for value in distinct.tolist()])[which]
    return np.maximum(rounded, 10.0**-DECIMALS)
