"""A row of scores for each phrase pair, in about 6 bytes a pair."""

from pathlib import Path

import attrs
import numpy as np

from mtframe import Array, Options, Vocabulary, Workers
from mtframe.kit.phrases.fingerprints import ABSENT, Slices
from mtframe.kit.phrases.pair_scores import PairScores, pair_keys
from mtframe.kit.phrases.vocabularies import load_vocabularies, save_vocabularies
from mtframe.kit.storage import load_array, require, require_indices, save_array

from .key_map import KeyMap


def save_pair_scores(folder: Path, pairs: PairScores, workers: Workers) -> None:
    save_vocabularies(folder, pairs.source_vocabulary, pairs.target_vocabulary)
    KeyMap.of_slots(pairs.slots, workers).save(folder)
    save_array(folder, "rows", pairs.rows)


def load_pair_scores(folder: Path, scores: int) -> "PackedPairScores | PairScores":
    if not KeyMap.is_in(folder):
        return PairScores.load(folder, scores)
    rows = load_array(folder, "rows", np.float32, 2)
    require(len(rows) > 0 and rows.shape[1] == scores, folder, f"it has no rows of {scores} scores")
    require(np.isfinite(rows).all(), folder, "a score is not finite")
    return PackedPairScores(*load_vocabularies(folder), KeyMap.load(folder), rows, folder)


@attrs.frozen(eq=False)
class PackedPairScores:
    source_vocabulary: Vocabulary
    target_vocabulary: Vocabulary
    row_of_pair: KeyMap
    rows: Array  # float32 (rows, scores). The last is all 0, and is the one that ABSENT indexes.
    folder: Path

    def lookup(self, options: Options, with_target: bool = True) -> Array:
        """float32 (options, scores), with 0 for a pair that is not here."""
        words = options.sentences.ids(self.source_vocabulary)
        source = Slices.of_spans(words, options.sentence, options.start, options.end)
        target = Slices.of_rows(options.target.ids(self.target_vocabulary)) if with_target else None
        rows = self.row_of_pair.find(pair_keys(source, target))
        require_indices(rows, len(self.rows), self.folder, ABSENT)
        return self.rows.take(rows, axis=0)
