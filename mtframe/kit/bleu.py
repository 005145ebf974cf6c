"""BLEU (Papineni et al. 2002) from statistics that add up over sentences.

    BLEU = min(1, exp(1 - reference length / length)) * (product over n of matches_n / totals_n) ** (1 / 4)

A row of statistics is in sacrebleu's order: length, closest reference length, 4 matches, 4 totals.
A sentence's reference n-grams are a trie in a hash table: the key of an n-gram is its prefix's slot and
its last word, so no two n-grams are ever confused.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mtframe.errors import MtframeError
from mtframe.kit.hashing import combine, table_size
from mtframe.kit.kernel import inner, lean_kernel
from mtframe.values.ragged import Array, Ragged
from mtframe.values.text import Text

ORDER = 4
LENGTH = 0
REFERENCE_LENGTH = 1
MATCHES = 2
TOTALS = 2 + ORDER
COLUMNS = 2 + 2 * ORDER
ROOT = -1


class Trie(NamedTuple):
    """All int64, by slot."""

    key: Array
    sentence: Array  # the slot is empty for any other sentence
    allowed: Array  # the n-gram's highest count in one reference
    seen: Array  # its count in the row `counted_in`
    counted_in: Array


def statistics(lists_target: Text, bounds: Array, references: Sequence[Text]) -> Array:
    """int32 (hypotheses, 10). Sentence i has hypotheses bounds[i] up to bounds[i + 1]."""
    sentences = len(bounds) - 1
    if not references or any(len(reference) != sentences for reference in references):
        counts = ", ".join(str(len(reference)) for reference in references) or "no"
        raise MtframeError(
            f"There are {sentences} sentences but {counts} reference lines. Give one for each sentence."
        )
    if bounds[0] != 0 or bounds[-1] != len(lists_target) or (np.diff(bounds) < 0).any():
        raise ValueError("the bounds do not fit the hypotheses")
    first = references[0].rebased(lists_target.vocabulary, lists_target.extra)
    joined = Text.concatenate([first, *references[1:]]).tokens
    words = int(joined.lengths.reshape(len(references), sentences).sum(axis=0).max(initial=0))
    trie = _empty_trie(ORDER * words)
    result = np.zeros((len(lists_target), COLUMNS), np.int32)
    _fill(lists_target.tokens, np.ascontiguousarray(bounds, np.int64), joined, trie, result)
    return result


def clipped_matches(hypotheses: Ragged, bounds: Array, references: Ragged, orders: int) -> Array:
    """int32 (hypotheses, orders): the n-grams that each shares with its sentence's row of `references`."""
    if len(bounds) != references.rows + 1 or bounds[0] != 0 or bounds[-1] != hypotheses.rows:
        raise ValueError("the bounds do not fit the hypotheses and the references")
    trie = _empty_trie(orders * int(references.lengths.max(initial=0)))
    matches = np.zeros((hypotheses.rows, orders), np.int32)
    _fill_matches(hypotheses, np.ascontiguousarray(bounds, np.int64), references, trie, matches)
    return matches


def _empty_trie(ngrams: int) -> Trie:
    return Trie(*np.full((len(Trie._fields), table_size(ngrams, 0.25)), -1, np.int64))


def corpus_bleu(summed: Array, effective_order: bool = False) -> float:
    """From 0 to 100, as sacrebleu gives it.

    BLEU is 0 for any text whose lines are shorter than four words. With `effective_order`, orders that the
    text is too short for are left out instead, which changes no other score. Tune on that.
    """
    row = np.reshape(summed, (1, COLUMNS))
    return float(effective_bleu_all(row)[0]) if effective_order or row[0, -1] > 0 else 0.0


def effective_bleu_all(summed: Array) -> Array:
    """`corpus_bleu` with `effective_order`, for each row."""
    rows = np.ascontiguousarray(summed, np.float64).reshape(len(summed), COLUMNS)
    scores = np.empty(len(rows))
    _score_rows(rows, scores)
    return scores


def sentence_bleu(rows: Array) -> Array:
    """BLEU+1 (Lin and Och 2004) of each row, from 0 to 100: 1 is added to the counts of orders above 1."""
    rows = np.asarray(rows)
    length = np.maximum(rows[..., LENGTH], 1)
    product = rows[..., MATCHES] / length
    for order in range(1, ORDER):
        product = product * (rows[..., MATCHES + order] + 1) / (rows[..., TOTALS + order] + 1)
    brevity = np.exp(np.minimum(0.0, 1 - rows[..., REFERENCE_LENGTH] / length))
    return np.asarray(100 * brevity * product ** (1 / ORDER))


@inner
def effective_bleu(summed: Array) -> float:
    """`corpus_bleu` with `effective_order`, for kernels. The k-th order without a match gets 1 / 2**k."""
    if summed[MATCHES] <= 0:
        return 0.0
    product = 1.0
    smoothed = 1.0
    orders = 0
    while orders < ORDER and summed[TOTALS + orders] > 0:
        matches = float(summed[MATCHES + orders])
        if matches <= 0:
            smoothed /= 2
            matches = smoothed
        product *= matches / summed[TOTALS + orders]
        orders += 1
    brevity = min(0.0, 1 - summed[REFERENCE_LENGTH] / summed[LENGTH])
    return 100 * math.exp(brevity + math.log(product) / orders)


@lean_kernel
def _score_rows(summed: Array, scores: Array) -> None:
    for row in range(len(scores)):
        scores[row] = effective_bleu(summed[row])


@inner
def _find(trie: Trie, sentence: int, key: int) -> int:
    """The key's slot, or the empty one where it would go."""
    mask = len(trie.key) - 1
    slot = combine(0, key) & mask
    while trie.sentence[slot] == sentence and trie.key[slot] != key:
        slot = (slot + 1) & mask
    return slot


@inner
def _count(trie: Trie, slot: int, row: int) -> int:
    """How often the n-gram has now been seen in this row."""
    trie.seen[slot] = trie.seen[slot] + 1 if trie.counted_in[slot] == row else 1
    trie.counted_in[slot] = row
    return trie.seen[slot]


@inner
def _add_reference(trie: Trie, sentence: int, references: Ragged, row: int, orders: int) -> None:
    stop = references.bounds[row + 1]
    for start in range(references.bounds[row], stop):
        slot = ROOT
        for position in range(start, min(start + orders, stop)):
            key = (slot << 32) + references.values[position]
            slot = _find(trie, sentence, key)
            if trie.sentence[slot] != sentence:
                trie.key[slot] = key
                trie.sentence[slot] = sentence
                trie.allowed[slot] = 0
            # Negative, to keep references' rows apart from hypotheses'.
            trie.allowed[slot] = max(trie.allowed[slot], _count(trie, slot, -2 - row))


@inner
def _match(trie: Trie, sentence: int, hypotheses: Ragged, row: int, orders: int, matches: Array) -> None:
    stop = hypotheses.bounds[row + 1]
    for start in range(hypotheses.bounds[row], stop):
        slot = ROOT
        for order in range(min(orders, stop - start)):
            slot = _find(trie, sentence, (slot << 32) + hypotheses.values[start + order])
            if trie.sentence[slot] != sentence:
                break
            matches[order] += _count(trie, slot, row) <= trie.allowed[slot]


@inner
def _closest_length(references: Ragged, sentence: int, sentences: int, length: int) -> int:
    """Of two that are as close, the shorter."""
    closest = 1 << 40
    for row in range(sentence, len(references.bounds) - 1, sentences):
        other = references.bounds[row + 1] - references.bounds[row]
        nearer = abs(closest - length) - abs(other - length)
        if nearer > 0 or (nearer == 0 and other < closest):
            closest = other
    return closest


@lean_kernel
def _fill(hypotheses: Ragged, bounds: Array, references: Ragged, trie: Trie, result: Array) -> None:
    """`references` holds the first reference of every sentence, then the second, and so on."""
    sentences = len(bounds) - 1
    for sentence in range(sentences):
        for row in range(sentence, len(references.bounds) - 1, sentences):
            _add_reference(trie, sentence, references, row, ORDER)
        for row in range(bounds[sentence], bounds[sentence + 1]):
            length = hypotheses.bounds[row + 1] - hypotheses.bounds[row]
            result[row, LENGTH] = length
            result[row, REFERENCE_LENGTH] = _closest_length(references, sentence, sentences, length)
            for order in range(ORDER):
                result[row, TOTALS + order] = max(0, length - order)
            _match(trie, sentence, hypotheses, row, ORDER, result[row, MATCHES:TOTALS])


@lean_kernel
def _fill_matches(hypotheses: Ragged, bounds: Array, references: Ragged, trie: Trie, matches: Array) -> None:
    orders = matches.shape[1]
    for sentence in range(len(bounds) - 1):
        _add_reference(trie, sentence, references, sentence, orders)
        for row in range(bounds[sentence], bounds[sentence + 1]):
            _match(trie, sentence, hypotheses, row, orders, matches[row])
