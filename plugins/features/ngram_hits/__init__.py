"""N-gram hits and misses in a large text (Olteanu, Suriyentrakorn and Moldovan 2006)."""

import shutil
from pathlib import Path

import attrs
import numpy as np

from mtframe import Array, NBestLists, TrainingContext, hookimpl
from mtframe_plugins._ngram_counts.counted_text import CountedText, hashed


@attrs.define
class NgramHits(CountedText):
    """How many of the translation's n-grams occur in a large text, and how many do not, for each order.

    Words are lowercased, and digits are 9. Nothing is pruned.
    """

    name = "ngram_hits"

    def train(self, context: TrainingContext, folder: Path) -> None:
        shutil.copyfile(self.counted(context) / "keys.npy", folder / "keys.npy")

    def load(self, folder: Path) -> None:
        from mtframe_plugins._ngram_counts.lookup import KeyTable

        self.table = KeyTable.load(folder)
        self.score_names = [f"{kind}{n}" for kind in ("hits", "misses") for n in range(1, self.order + 1)]

    def score_all(self, lists: NBestLists) -> Array:
        from .scoring import count_hits

        hits = np.zeros((len(lists), self.order))
        count_hits(self.table, hashed(lists.target), hits)
        ngrams = np.maximum(lists.target.lengths[:, None] - np.arange(self.order), 0)
        return np.concatenate([hits, ngrams - hits], axis=1)


@hookimpl
def mtframe_features() -> list[type]:
    return [NgramHits]
