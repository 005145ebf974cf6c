"""Every hypothesis of a list scored against every other as its reference.

Count the second `the` of a row as another thing than the first. Clipped matches are then the things that two
rows share, which for all pairs is the product of a 0/1 matrix with its transpose.
"""

from collections.abc import Iterator

import numpy as np

from mtframe import Array, Metric, Ragged, Text, bounds_of
from mtframe.kit.bleu import COLUMNS, LENGTH, MATCHES, ORDER, REFERENCE_LENGTH, TOTALS, sentence_bleu

CHRF_ORDER = 6
CHRF_BETA = 2


def bleu(text: Text) -> Array:
    """BLEU+1, by hypothesis and then reference."""
    lengths = text.lengths
    counts = np.empty((COLUMNS, len(text), len(text)))
    counts[LENGTH] = lengths[:, None]
    counts[REFERENCE_LENGTH] = lengths
    for order, matches in enumerate(_matches(text.tokens, ORDER)):
        counts[MATCHES + order] = matches
        counts[TOTALS + order] = matches.diagonal()[:, None]
    return sentence_bleu(np.moveaxis(counts, 0, -1))


def chrf(text: Text) -> Array:
    """chrF (Popović 2015) as sacrebleu gives it, by hypothesis and then reference."""
    lines = ["".join(words) for words in text]
    characters = np.frombuffer("".join(lines).encode("utf-32-le", "surrogatepass"), np.int32)
    precision, orders = np.zeros((2, len(text), len(text)))
    for matches in _matches(Ragged(characters, bounds_of([len(line) for line in lines])), CHRF_ORDER):
        totals = matches.diagonal().astype(np.float64)
        precision += matches / np.maximum(totals, 1)[:, None]
        orders += np.outer(totals, totals) > 0
    precision /= np.maximum(orders, 1)
    recall = precision.T
    weight = CHRF_BETA**2
    return np.asarray(
        100 * (1 + weight) * precision * recall / np.maximum(weight * precision + recall, 1e-30)
    )


BY_NAME = {"bleu": bleu, "chrf": chrf}


def by_metric(metric: Metric, text: Text) -> Array:
    """By hypothesis and then reference. Higher is better, and none is under 0."""
    text = metric.counted_words(text)
    if metric.name in BY_NAME:
        return BY_NAME[metric.name](text)
    size = len(text)
    every_pair = text.take(np.tile(np.arange(size), size))
    statistics = metric.list_statistics(every_pair, size * np.arange(size + 1), [text])
    utility = metric.sign * metric.sentence_scores(np.asarray(statistics)).reshape(size, size).T
    return np.asarray(utility - utility.min())


def _matches(rows: Ragged, orders: int) -> Iterator[Array]:
    """For each order, (rows, rows) clipped matches. The diagonal is each row's number of n-grams."""
    row = rows.row_of_value()
    start = np.arange(len(rows.values))
    gram = np.zeros(len(start), np.int64)
    for order in range(orders):
        fits = start + order < rows.bounds[row + 1]
        row = row[fits]
        start = start[fits]
        keys = (gram[fits] << 32) + rows.values[start + order]
        by_key = np.argsort(keys, kind="stable")
        row = row[by_key]
        start = start[by_key]
        keys = keys[by_key]
        gram = np.cumsum(np.diff(keys, prepend=-1) != 0) - 1
        has = _occurrences(gram, row, rows.rows)
        yield has @ has.T


def _occurrences(gram: Array, row: Array, rows: int) -> Array:
    """float32 (rows, things), from n-gram numbers sorted by number and then row."""
    place = np.arange(len(gram))
    repeat = place - np.maximum.accumulate(place * (np.diff(gram * rows + row, prepend=-1) != 0))
    most = np.zeros(gram.max(initial=-1) + 1, np.int64)
    np.maximum.at(most, gram, repeat + 1)
    columns = bounds_of(most)
    has = np.zeros((rows, columns[-1]), np.float32)
    has[row, columns[gram] + repeat] = 1
    return has
