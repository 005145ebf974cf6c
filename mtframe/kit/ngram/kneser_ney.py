"""Interpolated modified Kneser-Ney smoothing, as in Heafield, Pouzyrevsky, Clark and Koehn, "Scalable
Modified Kneser-Ney Language Model Estimation".

    p(w | h) = (a(h w) - D(a(h w))) / total(h) + b(h) p(w | h without its first word)
    total(h) = sum over w of a(h w)
    b(h)     = sum over w of D(a(h w)) / total(h)

The adjusted count a is the number of different words seen before the n-gram, or its plain count where none
can be: at the highest order, and at the start of a sentence. Each order has three discounts D, for counts of
1, 2 and more. A pruned n-gram gives up its whole count. Unigrams interpolate with the uniform distribution,
which is all that the unknown word gets.
"""

import logging
from collections.abc import Sequence
from itertools import compress, pairwise

import numpy as np

from mtframe.errors import MtframeError
from mtframe.kit.ngram.counting import count_in_shards
from mtframe.kit.ngram.model import BackoffModel
from mtframe.kit.ngram.trie import EMPTY, Trie, count_ngrams
from mtframe.values.ragged import Array, Ragged, bounds_of
from mtframe.values.text import Text
from mtframe.values.vocabulary import BEGIN, FIRST_WORD, Vocabulary
from mtframe.values.workers import Workers

log = logging.getLogger(__name__)

FALLBACK_DISCOUNTS = (0.0, 0.5, 1.0, 1.5)


def estimate(
    text: Text, order: int, prune: Sequence[int] = (), workers: Workers | None = None
) -> BackoffModel:
    """The model of the text's non-empty rows. Its vocabulary is its own: the words that it has seen.

    N-grams of order n that occur at most `prune[n - 1]` times are left out. The last threshold also holds
    for all higher orders.
    """
    thresholds = pruning_thresholds(prune, order)
    vocabulary, sentences = _sentences(text)
    trie, counts = count_in_shards(sentences, len(vocabulary), order, workers or Workers(1))
    kept = counts > np.repeat(np.array([0, *thresholds], np.int32), np.diff(trie.bounds))
    kept[: 1 + FIRST_WORD] = True
    model = BackoffModel(vocabulary, trie, *_interpolate(trie, counts, kept))
    return model if kept.all() else _without_pruned(model, kept)


def estimate_symbols(sentences: Ragged, size: int, order: int) -> BackoffModel:
    """The model of rows of int32 ids from FIRST_WORD up to `size`, such as word classes. It keeps their ids."""
    trie, counts = count_ngrams(sentences, size, order)
    # A small alphabet has no rare symbols to estimate discounts from, and that is no fault of the text.
    estimates = _interpolate(trie, counts, np.ones(len(counts), bool), warn=False)
    return BackoffModel(Vocabulary(map(str, range(FIRST_WORD, size))), trie, *estimates)


def pruning_thresholds(prune: Sequence[int], order: int) -> list[int]:
    """One threshold for each order."""
    if len(prune) > order:
        raise MtframeError(f"prune has {len(prune)} thresholds, but order is {order}. Give at most {order}.")
    if any(lower > higher for lower, higher in pairwise([0, *prune])):
        raise MtframeError(
            f"prune is {list(prune)}, but thresholds must not be negative or fall as the order rises. "
            "For example, 0 0 1 drops what occurs once from trigrams up."
        )
    padded = [*prune, *[prune[-1] if prune else 0] * (order - len(prune))]
    return [min(threshold, np.iinfo(np.int32).max) for threshold in padded]


def discounts_for(adjusted: Array) -> Array | None:
    """D for counts of 0, 1, 2 and more (Chen and Goodman), or None if these counts give no usable ones."""
    having = np.bincount(np.minimum(adjusted, 5), minlength=6)
    if not having[1:4].all():
        return None
    count = np.arange(1, 4)
    ratio = having[1] / (having[1] + 2 * having[2])
    discounts = count - (count + 1) * ratio * having[2:5] / having[1:4]
    return np.append(0.0, discounts) if (discounts > 0).all() else None


def _sentences(text: Text) -> tuple[Vocabulary, Ragged]:
    """The words that occur, and the non-empty rows as ids of those."""
    if not len(text.tokens.values):
        raise MtframeError("The text for the language model has no words. Give it one sentence on each line.")
    lengths = text.lengths[text.lengths > 0]
    if len(lengths) < len(text):
        log.info("Blank lines left out of the language model: %d.", len(text) - len(lengths))
    spellings = [*text.vocabulary.words, *text.extra]
    occurs = np.zeros(len(spellings), bool)
    occurs[text.tokens.values] = True
    vocabulary = Vocabulary(compress(spellings[FIRST_WORD:], occurs[FIRST_WORD:].tolist()))
    return vocabulary, Ragged(vocabulary.ids(spellings).take(text.tokens.values), bounds_of(lengths))


def _adjusted_counts(trie: Trie, counts: Array, order: int) -> Array:
    level = trie.level(order)
    adjusted = counts[level].astype(np.int64)
    if order < trie.order:
        preceding = np.bincount(trie.suffix[trie.level(order + 1)] - level.start, minlength=len(adjusted))
        np.copyto(adjusted, preceding, where=preceding > 0)
    if order == 1:
        adjusted[BEGIN] = 0  # it is never predicted
    return adjusted


def _interpolate(trie: Trie, counts: Array, kept: Array, warn: bool = True) -> tuple[Array, Array]:
    """The log10 probability and back-off weight of every n-gram."""
    log_probability = np.zeros(len(counts), np.float32)
    backoff = np.zeros(len(counts), np.float32)
    probability = np.array([1 / (np.count_nonzero(kept[trie.level(1)]) - 1)])  # uniform over all but BEGIN
    fallen_back = []
    for order in range(1, trie.order + 1):
        level = trie.level(order)
        below = trie.level(order - 1)
        if level.start == level.stop:
            break
        adjusted = _adjusted_counts(trie, counts, order)
        discounts = discounts_for(adjusted)
        if discounts is None:
            discounts = np.array(FALLBACK_DISCOUNTS)
            fallen_back.append(order)
        given_up = np.where(kept[level], discounts.take(adjusted, mode="clip"), adjusted)
        context = np.subtract(trie.context[level], below.start, dtype=np.intp)
        total = np.bincount(context, adjusted, len(probability))
        weight = np.bincount(context, given_up, len(probability))
        weight = np.divide(weight, total, out=np.ones_like(total), where=total > 0)
        lower = probability.take(trie.suffix[level] - below.start)
        probability = (adjusted - given_up) / total.take(context) + weight.take(context) * lower
        log_probability[level] = np.minimum(np.log10(probability), 0)
        backoff[below] = np.log10(weight)
    log_probability[1 + BEGIN] = backoff[EMPTY] = 0
    if fallen_back and warn:
        log.warning(
            "The language model's text is too small or too repetitive to estimate discounts for order %s. "
            "Using 0.5, 1 and 1.5.",
            ", ".join(map(str, fallen_back)),
        )
    return log_probability, backoff


def _without_pruned(model: BackoffModel, kept: Array) -> BackoffModel:
    """Every part of a kept n-gram is kept too, since it occurs as often and its threshold is no higher."""
    trie = model.trie
    before = bounds_of(kept)
    number = before.astype(np.int32)
    words = compress(model.vocabulary.words[FIRST_WORD:], kept[trie.level(1)][FIRST_WORD:].tolist())
    word = np.maximum(number[1 + trie.word[kept]] - 1, 0)
    pruned = Trie(number[trie.context[kept]], word, number[trie.suffix[kept]], before[trie.bounds])
    return BackoffModel(Vocabulary(words), pruned, model.log_probability[kept], model.backoff[kept])
