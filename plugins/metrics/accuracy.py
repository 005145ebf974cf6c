"""The share of lines that are right."""

from collections.abc import Sequence

import numpy as np

from mtframe import Array
from mtframe_plugins._edit_distance import LineRate


class Accuracy(LineRate):
    """The percentage of lines that equal one of their references. With a word on each line, 100 less word error."""

    name = "accuracy"

    def counts(self, translations: Sequence[str], references: Sequence[str]) -> Array:
        right = [translation in references for translation in translations]
        return np.column_stack([right, np.ones(len(right))])
