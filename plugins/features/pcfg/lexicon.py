"""The probability of a word given its tag, in proportion to

    count(tag, word) + P(tag | the word's shape)    if the word is rare or unknown
    count(tag, word)                                otherwise

Shapes are learned from the words seen once. So an unknown word is a little less probable than one of those.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtframe import Array, Ragged, Vocabulary
from mtframe.kit.storage import load_array, load_vocabulary, require, save_array

from .estimation import TreeCounts

RARE = 10
# An ending is a shape if this many of the words seen once have it.
LEAST_WITH_SHAPE = 5
_WORDS = "words.txt"


def shapes(word: str) -> list[str]:
    """From the most telling to the one that all words have. The space keeps them apart from words."""
    if any(map(str.isdigit, word)):
        return [" digits", " any"]
    if not any(map(str.isalpha, word)):
        return [" symbols", " any"]
    kind = " hyphen" if "-" in word else " letters"
    return [*(f"{kind} {word[-size:]}" for size in (3, 2, 1) if len(word) > size + 1), kind, " any"]


class Lexicon(NamedTuple):
    entries: Vocabulary  # words and shapes
    # P(entry | tag) / P(entry), which keeps the chart's products far from underflow. float64 (entries, tags)
    emissions: Array
    log_unigrams: Array  # log P(entry)

    @staticmethod
    def estimate(counts: TreeCounts) -> "Lexicon":
        tags = {tag: index for index, tag in enumerate(counts.tags)}
        seen: dict[str, Array] = {}
        for (tag, word), count in sorted(counts.words.items()):
            seen.setdefault(word, np.zeros(len(tags)))[tags[tag]] = count
        by_shape = _tags_by_shape(seen)
        for word, row in seen.items():
            if row.sum() <= RARE:
                row += next(by_shape[shape] for shape in shapes(word) if shape in by_shape)
        entries = Vocabulary([*seen, *by_shape])
        table = np.array([*seen.values(), *by_shape.values()])
        unigrams = table.sum(axis=1) / table.sum()
        emissions = table / table.sum(axis=0) / unigrams[:, None]
        reserved = len(entries) - len(table)
        return Lexicon(
            entries, np.pad(emissions, ((reserved, 0), (0, 0))), np.pad(np.log(unigrams), (reserved, 0))
        )

    def rows(self, sentences: Sequence[Sequence[str]]) -> Ragged:
        """Each word's entry, or that of its shape."""
        entries = self.entries
        found = {
            word: entries[word] or next(filter(None, entries.ids(shapes(word)).tolist()), 0)
            for word in set().union(*sentences)
        }
        return Ragged.from_rows([[found[word] for word in words] for words in sentences])

    def save(self, folder: Path) -> None:
        self.entries.save(folder / _WORDS)
        save_array(folder, "emissions", self.emissions)
        save_array(folder, "log_unigrams", self.log_unigrams)

    @staticmethod
    def load(folder: Path) -> "Lexicon":
        lexicon = Lexicon(
            load_vocabulary(folder / _WORDS),
            load_array(folder, "emissions", np.float64, 2),
            load_array(folder, "log_unigrams", np.float64),
        )
        fits = len(lexicon.entries) == len(lexicon.emissions) == len(lexicon.log_unigrams)
        require(fits, folder / _WORDS, "it does not fit its probabilities")
        return lexicon


def _tags_by_shape(seen: dict[str, Array]) -> dict[str, Array]:
    once = [word for word, row in seen.items() if row.sum() == 1] or list(seen)
    totals: dict[str, Array] = {}
    for word in once:
        for shape in shapes(word):
            totals[shape] = totals.get(shape, 0) + seen[word]
    return {
        shape: row / row.sum()
        for shape, row in totals.items()
        if row.sum() >= LEAST_WITH_SHAPE or shape == " any"
    }
