"""Word classes by the exchange algorithm (Kneser and Ney 1993).

Each word in turn moves to the class that makes the text likeliest under p(class | previous class) p(word | class).
Up to a constant, with f(n) = n log n, that log-likelihood is

    sum over c, d of f(bigrams[c, d]) - 2 * sum over c of f(sizes[c])

where `bigrams` counts neighbouring classes and `sizes` the tokens of each. Classes are numbered from FIRST_WORD,
like words. The sentence boundary has the class BEGIN to itself.
"""

import math
from typing import NamedTuple

import numpy as np

from mtframe import BEGIN, FIRST_WORD, UNKNOWN, Array, Ragged, bounds_of
from mtframe.kit.kernel import inner, lean_kernel

MOST_PASSES = 12
# Passes end when the words that moved make up less than this share of the text.
SETTLED_SHARE = 0.01
TABULATED = 1 << 16


class Side(NamedTuple):
    """What stands on one side of each word."""

    neighbours: Ragged  # int32: by word, the other words seen there
    counts: Array  # int64, beside neighbours.values
    bigrams: Array  # int64 (the neighbour's class, the word's class)
    by_class: Array  # int64 scratch: the counts of the word being moved, by its neighbours' classes


class Clustering(NamedTuple):
    classes: Array  # int32, by word
    counts: Array  # int64, by word
    repeats: Array  # int64: how often each word follows itself
    sizes: Array  # int64, by class
    before: Side
    after: Side
    gains: Array  # float64 scratch, by class
    table: Array  # float64: f(n)


def induce_classes(sentences: Ragged, vocabulary_size: int, classes: int) -> Array:
    """The int32 class of each word id. UNKNOWN and unseen words join the class with the most rare words."""
    counts = np.bincount(sentences.values, minlength=vocabulary_size)
    words = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    clustering = _start(sentences, counts, words, classes)
    for _ in range(MOST_PASSES):
        if _exchange(clustering, words) <= SETTLED_SHARE * len(sentences.values):
            break
    found = clustering.classes
    found[counts == 0] = np.bincount(found[counts == counts[words[-1]]]).argmax()
    return found


def _start(sentences: Ragged, counts: Array, words: Array, classes: int) -> Clustering:
    """Words are dealt out to the classes in order of frequency."""
    size = len(counts)
    width = FIRST_WORD + classes
    assigned = np.full(size, UNKNOWN, np.int32)
    assigned[words] = FIRST_WORD + np.arange(len(words)) % classes
    assigned[BEGIN] = BEGIN
    tokens = np.insert(sentences.values, sentences.bounds, BEGIN).astype(np.int64)
    pairs, seen = np.unique(tokens[:-1] * size + tokens[1:], return_counts=True)
    left, right = np.divmod(pairs, size)
    bigrams = np.zeros((width, width), np.int64)
    np.add.at(bigrams, (assigned[left], assigned[right]), seen)
    repeats = np.zeros(size, np.int64)
    differ = left != right
    repeats[left[~differ]] = seen[~differ]

    def side(word: Array, neighbour: Array, matrix: Array) -> Side:
        order = np.flatnonzero(differ)[np.argsort(word[differ], kind="stable")]
        neighbours = Ragged(
            neighbour[order].astype(np.int32), bounds_of(np.bincount(word[order], None, size))
        )
        return Side(neighbours, seen[order], matrix.copy(), np.zeros(width, np.int64))

    n = np.arange(TABULATED)
    return Clustering(
        assigned, counts, repeats, np.bincount(assigned, counts, width).astype(np.int64),
        side(right, left, bigrams), side(left, right, bigrams.T), np.zeros(width), n * np.log(n.clip(1)),
    )  # fmt: skip


@inner
def _f(table: Array, n: int) -> float:
    return table[n] if n < TABULATED else n * math.log(n)


@inner
def _gather(side: Side, classes: Array, word: int) -> None:
    for other in range(len(side.by_class)):
        side.by_class[other] = 0
    for entry in range(side.neighbours.bounds[word], side.neighbours.bounds[word + 1]):
        side.by_class[classes[side.neighbours.values[entry]]] += side.counts[entry]


@inner
def _count_in(state: Clustering, word: int, sign: int) -> None:
    """Adds the word's tokens to its class, or takes them out. `after.bigrams` stays `before`'s transpose."""
    own = state.classes[word]
    before = state.before
    after = state.after
    for other in range(len(state.sizes)):
        preceding = before.by_class[other] + (state.repeats[word] if other == own else 0)
        if preceding:
            before.bigrams[other, own] += sign * preceding
            after.bigrams[own, other] += sign * preceding
        if after.by_class[other]:
            before.bigrams[own, other] += sign * after.by_class[other]
            after.bigrams[other, own] += sign * after.by_class[other]
    state.sizes[own] += sign * state.counts[word]


@inner
def _add_gains(side: Side, table: Array, gains: Array) -> None:
    """Of every cell but the one on the diagonal, which both sides change."""
    for other in range(len(gains)):
        added = side.by_class[other]
        if added:
            kept = gains[other]
            for joined in range(FIRST_WORD, len(gains)):
                cell = side.bigrams[other, joined]
                gains[joined] += _f(table, cell + added) - _f(table, cell)
            gains[other] = kept


@lean_kernel
def _exchange(state: Clustering, words: Array) -> int:
    """One pass. Returns how many tokens changed class."""
    moved = 0
    gains = state.gains
    table = state.table
    for index in range(len(words)):
        word = words[index]
        _gather(state.before, state.classes, word)
        _gather(state.after, state.classes, word)
        _count_in(state, word, -1)
        for joined in range(FIRST_WORD, len(gains)):
            size = state.sizes[joined]
            cell = state.before.bigrams[joined, joined]
            added = state.before.by_class[joined] + state.after.by_class[joined] + state.repeats[word]
            gains[joined] = 2 * (_f(table, size) - _f(table, size + state.counts[word]))
            gains[joined] += _f(table, cell + added) - _f(table, cell)
        _add_gains(state.before, table, gains)
        _add_gains(state.after, table, gains)
        best = old = np.int64(state.classes[word])
        for candidate in range(FIRST_WORD, len(gains)):
            if gains[candidate] > gains[best] + 1e-6:  # A tie that rounding breaks moves nothing.
                best = np.int64(candidate)
        state.classes[word] = best
        _count_in(state, word, 1)
        moved += state.counts[word] if best != old else 0
    return moved
