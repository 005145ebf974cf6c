"""A set of n-grams as a trie, and counting them in a text.

An n-gram is a number. 0 is the empty one, `1 + w` is the unigram of word id w, and longer ones follow by
order. For "a b c", `context` is the number of "a b", `word` is c, and `suffix` is the number of "b c", or of
the longest ending that the trie does hold. Both numbers are lower than the n-gram's own.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mtframe.errors import MtframeError
from mtframe.kit.hashing import combine, table_size
from mtframe.kit.kernel import inner, lean_kernel
from mtframe.values.ragged import Array, Ragged, bounds_of
from mtframe.values.vocabulary import BEGIN, END

EMPTY = 0
ABSENT = -1
MAX_NGRAMS = 2**31 - 1


class Trie(NamedTuple):
    context: Array  # int32
    word: Array  # int32
    suffix: Array  # int32
    bounds: Array  # int64: the n-grams of order n are bounds[n] up to bounds[n + 1]

    @property
    def order(self) -> int:
        return len(self.bounds) - 2

    def level(self, order: int) -> slice:
        return slice(int(self.bounds[order]), int(self.bounds[order + 1]))


class Level(NamedTuple):
    """The n-grams of one order, while a trie is built."""

    context: Array
    word: Array
    suffix: Array


def first_levels(vocabulary_size: int) -> list[Level]:
    """The empty n-gram, and a unigram for every id."""
    zeros = np.zeros(vocabulary_size, np.int32)
    return [
        Level(zeros[:1], zeros[:1], zeros[:1]),
        Level(zeros, np.arange(len(zeros), dtype=np.int32), zeros),
    ]


def join_levels(levels: Sequence[Level]) -> Trie:
    context, word, suffix = map(np.concatenate, zip(*levels, strict=True))
    return Trie(context, word, suffix, bounds_of([len(level.word) for level in levels]))


@inner
def find_place(table: Array, contexts: Array, words: Array, context: int, word: int) -> int:
    """Where `table`, of indices into `contexts` and `words`, holds this pair, or else ABSENT."""
    mask = len(table) - 1
    place = combine(context, word) & mask
    while table[place] != ABSENT and (contexts[table[place]] != context or words[table[place]] != word):
        place = (place + 1) & mask
    return place


@lean_kernel
def _number_pairs(
    contexts: Array, words: Array, first_use: Array, table: Array, numbers: Array, firsts: Array
) -> int:
    distinct = 0
    for row in range(len(words)):
        context = contexts[row]
        word = words[row]
        # Most contexts have one continuation, which so never goes through the hash table.
        if first_use[context] == ABSENT:
            first_use[context] = row
        first = first_use[context]
        if words[first] != word:
            place = find_place(table, contexts, words, context, word)
            if table[place] == ABSENT:
                table[place] = row
            first = table[place]
        if first == row:
            numbers[row] = distinct
            firsts[distinct] = row
            distinct += 1
        else:
            numbers[row] = numbers[first]
    return distinct


def number_ngrams(contexts: Array, words: Array, start: int) -> tuple[Array, Array]:
    """Numbers the distinct (context, word) rows from `start`, which is above every context.

    Returns each row's number, and the first row of each number.
    """
    if start + len(words) > MAX_NGRAMS:
        raise MtframeError(f"A model holds up to {MAX_NGRAMS:,} n-grams. Use less text or a lower order.")
    numbers = np.empty(len(words), np.int32)
    firsts = np.empty(len(words), np.int32)
    first_use = np.full(start, ABSENT, np.int32)
    table = np.full(table_size(len(words), load=0.8), ABSENT, np.int32)
    distinct = _number_pairs(contexts, words, first_use, table, numbers, firsts)
    numbers += start
    return numbers, firsts[:distinct]


def count_ngrams(sentences: Ragged, vocabulary_size: int, order: int) -> tuple[Trie, Array]:
    """All n-grams up to this order of the sentences between BEGIN and END, and how often each occurs."""
    edges = np.stack([sentences.bounds[:-1], sentences.bounds[1:]], axis=1).ravel()
    tokens = np.insert(sentences.values, edges, np.tile([BEGIN, END], sentences.rows))
    levels = first_levels(vocabulary_size)
    counts = [np.array([len(tokens)]), np.bincount(tokens, minlength=vocabulary_size)]
    # ending[i] is the n-gram of the current order that ends at token i, where the sentence has room for one.
    ending = tokens + 1
    fits = tokens != BEGIN
    start = 1 + vocabulary_size
    for _ in range(1, order):
        contexts = ending[:-1][fits[1:]]
        words = tokens[fits]
        suffixes = ending[fits]
        numbers, firsts = number_ngrams(contexts, words, start)
        levels.append(Level(contexts[firsts], words[firsts], suffixes[firsts]))
        counts.append(np.bincount(numbers - start))
        ending[fits] = numbers
        fits[1:] &= fits[:-1]
        start += len(firsts)
    return join_levels(levels), np.concatenate(counts, dtype=np.int32, casting="same_kind")
