"""A row of scores for each phrase pair, found by one probe with the pair's fingerprint.

No phrase is stored, and pairs with equal scores share a row, so a pair takes about 18 bytes.
"""

from pathlib import Path

import attrs
import numpy as np

from mtframe.kit import spill
from mtframe.kit.phrases.fingerprints import ABSENT, SLOT, Numbering, Slices, find
from mtframe.kit.phrases.vocabularies import load_vocabularies, save_vocabularies
from mtframe.kit.storage import load_array, require, require_indices, save_array
from mtframe.values.options import Options
from mtframe.values.ragged import Array
from mtframe.values.vocabulary import Vocabulary

_CHUNK = 1 << 18


def pair_keys(source: Slices, target: Slices | None) -> Array:
    """The fingerprints of phrase pairs, or of source phrases alone."""
    keys = source.fingerprints()
    return keys if target is None else target.fingerprints(after=keys)


def distinct_rows(matrix: Array) -> tuple[Array, Array]:
    """The distinct rows of an int32 or float32 matrix, and for each of its rows, which of them it is."""
    numbering = Numbering()
    distinct = [matrix[:0]]
    which = np.empty(len(matrix), np.int32)
    for first in range(0, len(matrix), _CHUNK):
        chunk = matrix[first : first + _CHUNK]
        which[first : first + _CHUNK], fresh = numbering.add(Slices.of_matrix(chunk).fingerprints())
        distinct.append(chunk[fresh])
    return np.concatenate(distinct), which


@attrs.frozen(eq=False)
class PairScores:
    source_vocabulary: Vocabulary
    target_vocabulary: Vocabulary
    slots: Array  # SLOT: each pair's row
    rows: Array  # float32 (rows, scores). The last is all 0, and is the one that ABSENT indexes.
    folder: Path = Path("The table of scores")  # for messages

    @staticmethod
    def build(
        vocabularies: tuple[Vocabulary, Vocabulary], pairs: Numbering, rows: Array, row_of_pair: Array
    ) -> "PairScores":
        """`pairs` numbers the `pair_keys`; pair number i scores `rows[row_of_pair[i]]`."""
        slots = pairs.compact()
        for part in spill.chunks(len(slots) if len(pairs) else 0):
            numbers = slots["number"][part]
            numbers[:] = row_of_pair.take(numbers) | (numbers >> 31)  # ABSENT has every bit set, and stays
        rows = np.concatenate([rows, np.zeros((1, rows.shape[1]))], dtype=np.float32)
        return PairScores(*vocabularies, slots, rows)

    def lookup(self, options: Options, with_target: bool = True) -> Array:
        """float32 (options, scores), with 0 for a pair that is not here."""
        words = options.sentences.ids(self.source_vocabulary)
        source = Slices.of_spans(words, options.sentence, options.start, options.end)
        target = Slices.of_rows(options.target.ids(self.target_vocabulary)) if with_target else None
        return self.scores(pair_keys(source, target))

    def scores(self, keys: Array) -> Array:
        rows = find(self.slots, keys)
        require_indices(rows, len(self.rows), self.folder, ABSENT)
        scores = self.rows.take(rows, axis=0)
        require(np.isfinite(scores).all(), self.folder, "a score is not finite")
        return scores

    def save(self, folder: Path) -> None:
        save_vocabularies(folder, self.source_vocabulary, self.target_vocabulary)
        save_array(folder, "slots", self.slots)
        save_array(folder, "rows", self.rows)

    @staticmethod
    def load(folder: Path, scores: int) -> "PairScores":
        slots = load_array(folder, "slots", SLOT)
        rows = load_array(folder, "rows", np.float32, 2)
        require(len(slots) > 0 and len(rows) > 0, folder, "an array is empty")
        require(rows.shape[1] == scores, folder, f"it has {rows.shape[1]} scores, not {scores}")
        return PairScores(*load_vocabularies(folder), slots, rows, folder)
