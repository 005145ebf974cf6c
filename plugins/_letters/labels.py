"""Labels: the target symbols that one source letter writes.

    letters   b   o   x     e   s
    labels    b   ɑ   k s   ɪ   z       and in `box`, `k s` is the same label

A symbol belongs to the last letter that it or an earlier symbol is linked to, so any links give labels that
spell the target in order. Labels are numbered like words: from FIRST_WORD, commonest first.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtframe import FIRST_WORD, UNKNOWN, Array, Corpus, Entries, Options, Ragged, Text, Vocabulary, bounds_of
from mtframe.kit.hashing import hash_range
from mtframe.kit.kernel import lean_kernel
from mtframe.kit.storage import load_ragged, require, require_indices, save_ragged


class Numbering:
    """Finds the position of a key among distinct int64 keys, and counts it from FIRST_WORD."""

    def __init__(self, keys: Array) -> None:
        self._order = np.argsort(keys)
        self._sorted = keys[self._order]

    def ids(self, keys: Array) -> Array:
        """int32, and UNKNOWN for a key that it lacks."""
        places = np.searchsorted(self._sorted, keys).clip(max=len(self._sorted) - 1)
        found = self._sorted[places] == keys
        return np.where(found, self._order[places] + FIRST_WORD, UNKNOWN).astype(np.int32)


class Inventory:
    """The labels of a corpus. Row i of `symbols` spells label FIRST_WORD + i."""

    def __init__(self, symbols: Ragged) -> None:
        self.symbols = symbols
        self._numbering = Numbering(row_hashes(symbols))

    def __len__(self) -> int:
        """One more than the largest label."""
        return FIRST_WORD + self.symbols.rows

    def ids(self, spelt: Ragged) -> Array:
        return self._numbering.ids(row_hashes(spelt))

    def of_options(self, options: Options, vocabulary: Vocabulary) -> Ragged:
        """For each option, a label for each letter that it covers."""
        letters = bounds_of(options.end - options.start)
        spelt = spelt_labels(letters, options.target.ids(vocabulary), options.links)
        return Ragged(self.ids(spelt), letters)

    def entries(self, span: Array, labels: Array, scores: Array, vocabulary: Vocabulary) -> Entries:
        """These labels as a table's entries for spans of one letter."""
        symbols = self.symbols.take(labels - FIRST_WORD)
        links = np.zeros((len(symbols.values), 2), np.int16)
        links[:, 1] = positions(symbols)
        return Entries(
            span.astype(np.int32), Text(symbols, vocabulary), Ragged(links, symbols.bounds), scores
        )

    def save(self, folder: Path) -> None:
        save_ragged(folder, "labels", self.symbols)

    @staticmethod
    def load(folder: Path, vocabulary: Vocabulary) -> "Inventory":
        symbols = load_ragged(folder, "labels")
        require(symbols.rows > 0, folder / "labels.npy", "it holds no labels")
        require_indices(symbols.values, len(vocabulary), folder / "labels.npy", FIRST_WORD)
        return Inventory(symbols)


class LabelledWords(NamedTuple):
    """`labels` stands beside `letters.values`."""

    letters: Ragged
    labels: Array
    inventory: Inventory

    @staticmethod
    def of(corpus: Corpus, alignments: Ragged) -> "LabelledWords":
        rows = distinct_pairs(corpus)
        letters = corpus.source.tokens.take(rows)
        spelt = spelt_labels(letters.bounds, corpus.target.tokens.take(rows), alignments.take(rows))
        _, firsts, counts = np.unique(row_hashes(spelt), return_index=True, return_counts=True)
        inventory = Inventory(spelt.take(firsts[np.lexsort((firsts, -counts))]))
        return LabelledWords(letters, inventory.ids(spelt), inventory)


def distinct_pairs(corpus: Corpus) -> Array:
    """The first row of each. New words are like the rare ones, so a common word must not count more."""
    hashes = np.stack([row_hashes(corpus.source.tokens), row_hashes(corpus.target.tokens)], axis=1)
    return np.sort(np.unique(hashes, axis=0, return_index=True)[1])


def spelt_labels(letters: Array, target: Ragged, links: Ragged) -> Ragged:
    """A row of symbols for each letter of all rows. `letters` are the bounds of the source's rows."""
    owners = letters[:-1][target.row_of_value()]
    row = links.row_of_value()
    np.maximum.at(owners, target.bounds[row] + links.values[:, 1], letters[row] + links.values[:, 0])
    lengths = np.bincount(np.maximum.accumulate(owners), minlength=letters[-1])
    return Ragged(target.values, bounds_of(lengths))


def positions(rows: Ragged) -> Array:
    """For each value, its position within its row."""
    return np.arange(len(rows.values)) - np.repeat(rows.bounds[:-1], rows.lengths)


def row_hashes(rows: Ragged) -> Array:
    hashes = np.empty(rows.rows, np.int64)
    _hash_rows(rows, hashes)
    return hashes


@lean_kernel
def _hash_rows(rows: Ragged, hashes: Array) -> None:
    for row in range(len(hashes)):
        hashes[row] = hash_range(1, rows.values, rows.bounds[row], rows.bounds[row + 1])
