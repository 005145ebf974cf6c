"""A back-off language model, which is what an ARPA file holds.

log p(w | h) = log_probability[h w]                          if the trie holds "h w"
             = backoff[h] + log p(w | h without its first)   otherwise; backoff is 0 for an absent h
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mtframe.kit.hashing import table_size
from mtframe.kit.kernel import lean_kernel
from mtframe.kit.ngram.trie import (
    ABSENT,
    EMPTY,
    Level,
    Trie,
    find_place,
    first_levels,
    join_levels,
    number_ngrams,
)
from mtframe.values.ragged import Array, bounds_of
from mtframe.values.vocabulary import Vocabulary


class BackoffModel(NamedTuple):
    """Logs are float32 to base 10, one for each n-gram of the trie."""

    vocabulary: Vocabulary
    trie: Trie
    log_probability: Array
    backoff: Array


class Listing(NamedTuple):
    """The n-grams of one order, spelt out."""

    words: Array  # int32 (n-grams, order)
    log_probability: Array
    backoff: Array


class RepeatedNgramError(ValueError):
    def __init__(self, order: int, row: int) -> None:
        super().__init__(f"row {row} of the {order}-grams repeats an earlier one")
        self.order = order
        self.row = row


def from_listings(vocabulary: Vocabulary, listings: Sequence[Listing]) -> BackoffModel:
    """The model of these unigrams (one for every id), bigrams and so on.

    A context that is not listed itself, as pruning may leave it, is added in a way that changes no score.
    """
    trie, numbers = _index(len(vocabulary), listings)
    log_probability = np.full(len(trie.word), np.nan, np.float32)
    backoff = np.zeros(len(trie.word), np.float32)
    log_probability[EMPTY] = 0
    for listing, listed in zip(listings, numbers, strict=True):
        log_probability[listed] = listing.log_probability
        backoff[listed] = listing.backoff
    backoff[trie.level(trie.order)] = 0
    table = np.full(table_size(int(trie.bounds[-2]), load=0.7), ABSENT, np.int32)
    _link_suffixes(trie, table, log_probability, backoff)
    return BackoffModel(vocabulary, trie, log_probability, backoff)


def _index(vocabulary_size: int, listings: Sequence[Listing]) -> tuple[Trie, list[Array]]:
    """The trie of the listed n-grams and their beginnings, without suffixes; and each row's number."""
    levels = first_levels(vocabulary_size)
    numbers = [listing.words[:, 0] + 1 for listing in listings]
    start = 1 + vocabulary_size
    for column in range(1, len(listings)):
        contexts = np.concatenate(numbers[column:])
        words = np.concatenate([listing.words[:, column] for listing in listings[column:]])
        extended, firsts = number_ngrams(contexts, words, start)
        numbers[column:] = np.split(extended, bounds_of([len(rows) for rows in numbers[column:]])[1:-1])
        repeated = np.flatnonzero(numbers[column] != start + np.arange(len(numbers[column])))
        if len(repeated):
            raise RepeatedNgramError(column + 1, int(repeated[0]))
        levels.append(Level(contexts[firsts], words[firsts], np.zeros(len(firsts), np.int32)))
        start += len(firsts)
    return join_levels(levels), numbers


@lean_kernel
def _link_suffixes(trie: Trie, table: Array, log_probability: Array, backoff: Array) -> None:
    """Fills in `trie.suffix`, and gives each unlisted n-gram (NaN) the probability of backing off."""
    for ngram in range(trie.bounds[2], len(trie.word)):
        context = trie.context[ngram]
        word = trie.word[ngram]
        if ngram < trie.bounds[-2]:  # the highest order is nobody's suffix
            table[find_place(table, trie.context, trie.word, context, word)] = ngram
        suffix = ABSENT
        penalty = 0.0
        while suffix == ABSENT:
            penalty += backoff[context]
            context = trie.suffix[context]
            if context == EMPTY:
                suffix = 1 + word
            else:
                suffix = table[find_place(table, trie.context, trie.word, context, word)]
        trie.suffix[ngram] = suffix
        if np.isnan(log_probability[ngram]):
            log_probability[ngram] = penalty + log_probability[suffix]
