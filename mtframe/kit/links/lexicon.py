"""Word translation probabilities in both directions, for kernels to look up.

Each source word has a small open-addressing table of target words: slots `bounds[source]` up to
`bounds[source + 1]`, of which at least one is EMPTY. Looking up a pair that is absent gives an empty slot,
whose probabilities are 0:

    lexicon.probabilities[find_slot(lexicon, source, target), FORWARD]  # t(target | source)
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtframe.kit.kernel import inner, lean_kernel
from mtframe.kit.storage import load_array, load_ragged, require, save_array, save_ragged
from mtframe.values.ragged import Array, Ragged, bounds_of

FORWARD = 0
REVERSE = 1
EMPTY = -1


class Lexicon(NamedTuple):
    targets: Array  # int32 (slots,)
    bounds: Array  # int64 (source vocabulary + 1,)
    probabilities: Array  # float32 (slots, 2): t(target | source), t(source | target)
    target_given_null: Array  # float32 (target vocabulary,)
    source_given_null: Array  # float32 (source vocabulary,)

    @staticmethod
    def build(
        pairs: Ragged, probabilities: Array, target_given_null: Array, source_given_null: Array
    ) -> "Lexicon":
        """`pairs` has a row of distinct target words for each source word; `probabilities` a row per pair."""
        bounds = bounds_of(2 * pairs.lengths + 1)
        targets = np.full(bounds[-1], EMPTY, np.int32)
        stored = np.zeros((bounds[-1], 2), np.float32)
        lexicon = Lexicon(targets, bounds, stored, target_given_null, source_given_null)
        _insert(lexicon, pairs, probabilities)
        return lexicon

    def pruned(self, threshold: float) -> "Lexicon":
        """Without the pairs that are at most this probable in both directions."""
        kept = np.flatnonzero(np.maximum(*self.probabilities.T) > threshold)
        pairs = Ragged(self.targets[kept], np.searchsorted(kept, self.bounds))
        probabilities = self.probabilities.take(kept, axis=0)
        return Lexicon.build(pairs, probabilities, self.target_given_null, self.source_given_null)

    def save(self, folder: Path) -> None:
        save_ragged(folder, "lexicon", Ragged(self.targets, self.bounds))
        save_array(folder, "lexicon.probabilities", self.probabilities)
        save_array(folder, "lexicon.target_given_null", self.target_given_null)
        save_array(folder, "lexicon.source_given_null", self.source_given_null)

    @staticmethod
    def load(folder: Path, source_size: int, target_size: int) -> "Lexicon":
        """The sizes are those of the vocabularies whose ids will be looked up."""
        slots = load_ragged(folder, "lexicon")
        path = folder / "lexicon.npy"
        probabilities = load_array(folder, "lexicon.probabilities", np.float32, 2)
        target_given_null = load_array(folder, "lexicon.target_given_null", np.float32)
        source_given_null = load_array(folder, "lexicon.source_given_null", np.float32)
        fits = slots.rows == len(source_given_null) == source_size and len(target_given_null) == target_size
        require(fits, path, "it does not fit the vocabularies")
        require(probabilities.shape == (len(slots.values), 2), path, "it does not fit its probabilities")
        require(slots.lengths.all(), path, "a word has no slots")
        lowest = np.minimum.reduceat(slots.values, slots.bounds[:-1])
        require((lowest == EMPTY).all(), path, "a word has no empty slot")
        return Lexicon(slots.values, slots.bounds, probabilities, target_given_null, source_given_null)


@inner
def find_slot(lexicon: Lexicon, source: int, target: int) -> int:
    """The slot of this pair of ids, or else an empty one."""
    start, stop = lexicon.bounds[source], lexicon.bounds[source + 1]
    # Fibonacci hashing to 31 bits, scaled to the row's size without a division.
    slot = start + ((((target * 0x4F1BBCDD) & 0x7FFFFFFF) * (stop - start)) >> 31)
    while lexicon.targets[slot] != target and lexicon.targets[slot] != EMPTY:
        slot = slot + 1 if slot + 1 < stop else start
    return slot


@lean_kernel
def _insert(lexicon: Lexicon, pairs: Ragged, probabilities: Array) -> None:
    for source in range(len(pairs.bounds) - 1):
        for pair in range(pairs.bounds[source], pairs.bounds[source + 1]):
            slot = find_slot(lexicon, source, pairs.values[pair])
            lexicon.targets[slot] = pairs.values[pair]
            lexicon.probabilities[slot, FORWARD] = probabilities[pair, FORWARD]
            lexicon.probabilities[slot, REVERSE] = probabilities[pair, REVERSE]
