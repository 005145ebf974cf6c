"""The share of words that are right, in lines of any length."""

from collections.abc import Sequence

import numpy as np

from mtframe import Array
from mtframe_plugins._edit_distance import LineRate, nearest_references


class WordAccuracy(LineRate):
    """The percentage of the nearest reference's words that are left when each edit of a word counts against one."""

    name = "word_accuracy"
    label = "word accuracy"

    def counts(self, translations: Sequence[str], references: Sequence[str]) -> Array:
        from rapidfuzz.distance import Levenshtein
        from rapidfuzz.process import cpdist

        words = [each.split() for each in references]
        expected = [words[each] for each in nearest_references(translations, references)[1]]
        found = [each.split() for each in translations]
        edits = cpdist(found, expected, scorer=Levenshtein.distance, dtype=np.int32)
        lengths = np.array([len(each) for each in expected])
        return np.column_stack([np.maximum(lengths - edits, 0), lengths])

    def is_always_reported(self) -> bool:
        return bool(self.tokenizer and self.tokenizer.spells)
