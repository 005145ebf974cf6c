"""Unsmoothed n-gram probabilities from a large text (Olteanu, Suriyentrakorn and Moldovan 2006)."""

import json
from pathlib import Path

import attrs
import numpy as np

from mtframe import Array, NBestLists, TrainingContext, hookimpl, option
from mtframe_plugins._ngram_counts.counted_text import CountedText, hashed

_BLOCK = 1 << 16


@attrs.define
class NgramProbability(CountedText):
    """The translation's log-probability by relative frequency in a large text: one score for each order.

    Words are lowercased, and digits are 9. Nothing is smoothed: a word's probability only has a floor.
    """

    name = "ngram_prob"

    min_word_count: int = option(
        15, "Rarer words, and all n-grams that hold them, count as unseen.", minimum=1
    )
    min_count: int = option(2, "Rarer n-grams of three words and more count as unseen.", minimum=1)
    floor: float = option(1e-5, "The least probability of a word.", minimum=1e-300, maximum=1, trains=False)

    def train(self, context: TrainingContext, folder: Path) -> None:
        from mtframe.kit.storage import save_array
        from mtframe_plugins._ngram_counts.keys import ORDER_SHIFT
        from mtframe_plugins._ngram_counts.runs import array_blocks, growing_array

        from .scoring import boundary_keys

        shared = self.counted(context)
        boundaries = boundary_keys()
        least = np.array([self.min_word_count, 1, *[self.min_count] * self.order])
        blocks = zip(
            array_blocks(shared, "keys", _BLOCK), array_blocks(shared, "counts", _BLOCK), strict=True
        )
        sentences = 0
        with (
            growing_array(folder, "keys", np.int64) as keys,
            growing_array(folder, "counts", np.float32) as counts,
        ):
            for block, block_counts in blocks:
                kept = (block_counts >= least[block >> ORDER_SHIFT]) | np.isin(block, boundaries)
                keys.write(block[kept].data)
                counts.write(block_counts[kept].astype(np.float32).data)
                sentences += block_counts[block == boundaries[0]].sum()
        # The start of a sentence is counted, but never predicted.
        words = json.loads((shared / "totals.json").read_bytes())[0] - sentences
        save_array(folder, "words", np.array([words], np.float64))

    def load(self, folder: Path) -> None:
        from .scoring import Frequencies

        self.frequencies = Frequencies.load(folder)
        self.score_names = [f"{order}gram" for order in range(1, self.order + 1)]

    def score_all(self, lists: NBestLists) -> Array:
        from .scoring import log_probabilities

        return log_probabilities(self.frequencies, hashed(lists.target), self.order, self.floor)


@hookimpl
def mtframe_features() -> list[type]:
    return [NgramProbability]
