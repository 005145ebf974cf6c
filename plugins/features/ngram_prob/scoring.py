"""score_n = Σ_i log max(floor, count(w_{i-n+1} .. w_i) / count(w_{i-n+1} .. w_{i-1}))

The sum includes the end of the sentence, and a history stops at its start. Counts that know no sentence
boundaries score without them. An n-gram counts as 0 if one of its words was pruned.
"""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtframe import Array, Ragged
from mtframe.kit.kernel import inner, lean_kernel
from mtframe.kit.storage import load_array, require
from mtframe_plugins._ngram_counts.keys import BEGIN_HASH, END_HASH, key_of, row_keys
from mtframe_plugins._ngram_counts.lookup import ABSENT, KeyTable, find_key


class Frequencies(NamedTuple):
    table: KeyTable
    counts: Array  # float32, beside the keys
    words: float  # the count of the empty history
    has_boundaries: bool

    @staticmethod
    def load(folder: Path) -> "Frequencies":
        table = KeyTable.load(folder)
        counts = load_array(folder, "counts", np.float32)
        words = load_array(folder, "words", np.float64)
        require(len(counts) == len(table.keys) and len(words) == 1, folder, "its counts do not fit its keys")
        before, after = (np.searchsorted(table.keys, boundary_keys(), side) for side in ("left", "right"))
        return Frequencies(table, counts, float(words[0]), bool((after > before).all()))


def boundary_keys() -> Array:
    return row_keys(np.array([BEGIN_HASH, END_HASH]), np.arange(3))


def log_probabilities(frequencies: Frequencies, rows: Ragged, order: int, floor: float) -> Array:
    """Of shape (rows, order), from rows of word hashes."""
    if frequencies.has_boundaries:
        places = np.repeat(rows.bounds, 2)[1:-1]
        marks = np.tile([BEGIN_HASH, END_HASH], rows.rows)
        rows = Ragged(np.insert(rows.values, places, marks), rows.bounds + 2 * np.arange(rows.rows + 1))
    scores = np.zeros((rows.rows, order))
    _score(frequencies, rows, floor, np.empty(order + 1), scores)
    return scores


@inner
def _count(frequencies: Frequencies, hashes: Array, start: int, stop: int) -> float:
    index = find_key(frequencies.table, key_of(hashes, start, stop))
    return 0.0 if index == ABSENT else frequencies.counts[index]


@lean_kernel
def _score(frequencies: Frequencies, rows: Ragged, floor: float, history: Array, scores: Array) -> None:
    """`history[n]` is the count of the n words before this one; `known` of those in a row were not pruned."""
    history[0] = frequencies.words
    for row in range(len(scores)):
        first = rows.bounds[row]
        known = 0
        for position in range(first, rows.bounds[row + 1]):
            known = known + 1 if _count(frequencies, rows.values, position, position + 1) else 0
            longest = min(scores.shape[1], position - first + 1)
            for n in range(longest, 0, -1):
                count = (
                    _count(frequencies, rows.values, position + 1 - n, position + 1) if n <= known else 0.0
                )
                probability = min(count / history[n - 1], 1.0) if history[n - 1] else 0.0
                history[n] = count
                if position > first or not frequencies.has_boundaries:
                    # Near the start, the longest history that there is serves the higher orders too.
                    for order in range(n - 1, scores.shape[1] if n == longest else n):
                        scores[row, order] += math.log(max(probability, floor))
