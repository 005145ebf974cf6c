"""Words and their ids.

Three ids have no spelling, so that `<s>` or `NULL` in a corpus is a word like any other.
Aligners use UNKNOWN or a position of their own for the empty word.
"""

from collections.abc import Iterable
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np

from mtframe.values.ragged import Array

UNKNOWN = 0
BEGIN = 1
END = 2
FIRST_WORD = 3


class Vocabulary:
    """A fixed list of words, numbered from FIRST_WORD in order of first appearance."""

    def __init__(self, words: Iterable[str] = ()) -> None:
        distinct = list(dict.fromkeys(words))
        self.words = [""] * FIRST_WORD + distinct
        self._ids = dict(zip(distinct, range(FIRST_WORD, len(self.words)), strict=True))
        self._maps: WeakKeyDictionary[Vocabulary, Array] = WeakKeyDictionary()

    def __len__(self) -> int:
        """One more than the largest id: the size of an array indexed by id."""
        return len(self.words)

    def __contains__(self, word: str) -> bool:
        return word in self._ids

    def __getitem__(self, word: str) -> int:
        return self._ids.get(word, UNKNOWN)

    def ids(self, words: Iterable[str]) -> Array:
        lookup = self._ids.get
        return np.array([lookup(word, UNKNOWN) for word in words], np.int32)

    def map_to(self, other: "Vocabulary") -> Array:
        """For each id here, the same word's id in `other`. Remembered: do not write to it."""
        if other not in self._maps:
            reserved = np.arange(FIRST_WORD, dtype=np.int32)
            self._maps[other] = np.concatenate([reserved, other.ids(self.words[FIRST_WORD:])])
        return self._maps[other]

    def save(self, path: Path) -> None:
        path.write_bytes("".join(word + "\n" for word in self.words[FIRST_WORD:]).encode())

    @staticmethod
    def load(path: Path) -> "Vocabulary":
        return Vocabulary(path.read_bytes().decode().split("\n")[:-1])
