"""Sparse features of frequent words, after Chiang, Knight and Wang (2009) and Hasler, Haddow and Koehn (2012)."""

from pathlib import Path

import attrs
import numpy as np

from mtframe import (
    Array,
    Options,
    PhraseFeature,
    Ragged,
    SparseValues,
    Text,
    TrainingContext,
    Vocabulary,
    bounds_of,
    hookimpl,
    option,
)
from mtframe.kit.storage import load_array, require, require_indices, save_array

# In place of a word's rank: one that is not frequent, and the partner of an unlinked word.
RARE = 0
NOTHING = 1
FIRST_RANK = 2


@attrs.define
class WordPairs(PhraseFeature):
    """A weight for each pair of frequent words that are linked, and for each such word that is left unlinked.

    The scores are named like `pair_haus~house`, `delete_ja` and `insert_the`. They are sparse, so they need a
    tuner such as `mira`, and a large tuning set.
    """

    name = "word_pairs"
    sparse = True

    words: int = option(50, "How many of each language's most frequent words count.", minimum=1, maximum=2000)

    def train(self, context: TrainingContext, folder: Path) -> None:
        save_array(folder, "source", _most_frequent(context.corpus.source, self.words))
        save_array(folder, "target", _most_frequent(context.corpus.target, self.words))

    def load(self, folder: Path) -> None:
        self._source_ranks, self._source_words = self._ranked(folder, "source", self.source_vocabulary)
        self._target_ranks, self._target_words = self._ranked(folder, "target", self.target_vocabulary)

    def score_all(self, options: Options) -> SparseValues:
        rows, source, target = self._links(options)
        frequent = np.flatnonzero((source != RARE) & (target != RARE))
        frequent = frequent[np.argsort(rows[frequent], kind="stable")]
        width = len(self._target_words)
        pairs = source[frequent] * width + target[frequent]
        occurs = np.bincount(pairs) > 0
        names = [self._name(*divmod(pair, width)) for pair in np.flatnonzero(occurs).tolist()]
        columns = (np.cumsum(occurs, dtype=np.int32) - 1)[pairs]
        bounds = bounds_of(np.bincount(rows[frequent], minlength=len(options)))
        return SparseValues(names, Ragged(columns, bounds), np.ones(len(columns), np.float32))

    def _links(self, options: Options) -> tuple[Array, Array, Array]:
        """Every link's option and the ranks of its two words. An unlinked word is linked to NOTHING."""
        sentences = options.sentences.ids(self.source_vocabulary)
        spans = bounds_of(options.end - options.start)
        shifts = np.repeat(sentences.bounds[options.sentence] + options.start - spans[:-1], np.diff(spans))
        source = Ragged(self._source_ranks[sentences.values][np.arange(spans[-1]) + shifts], spans)
        ids = options.target.ids(self.target_vocabulary)
        target = Ragged(self._target_ranks[ids.values], ids.bounds)
        rows = options.links.row_of_value()
        left = source.bounds[rows] + options.links.values[:, 0]
        right = target.bounds[rows] + options.links.values[:, 1]
        deleted, inserted = (
            np.flatnonzero(np.bincount(linked, minlength=len(side.values)) == 0)
            for side, linked in ((source, left), (target, right))
        )
        return (
            np.concatenate([rows, source.row_of_value()[deleted], target.row_of_value()[inserted]]),
            np.concatenate([source.values[left], source.values[deleted], np.full(len(inserted), NOTHING)]),
            np.concatenate([target.values[right], np.full(len(deleted), NOTHING), target.values[inserted]]),
        )

    def _name(self, source: int, target: int) -> str:
        if source == NOTHING:
            return f"insert_{self._target_words[target]}"
        if target == NOTHING:
            return f"delete_{self._source_words[source]}"
        return f"pair_{self._source_words[source]}~{self._target_words[target]}"

    def _ranked(self, folder: Path, side: str, vocabulary: Vocabulary) -> tuple[Array, list[str]]:
        """Each word id's rank, and each rank's word."""
        frequent = load_array(folder, side, np.int64)
        path = folder / f"{side}.npy"
        require(len(frequent) <= self.words, path, "it has too many words")
        require_indices(frequent, len(vocabulary), path)
        ranks = np.full(len(vocabulary), RARE, np.int32)
        ranks[frequent] = FIRST_RANK + np.arange(len(frequent))
        return ranks, [""] * FIRST_RANK + [vocabulary.words[word] for word in frequent.tolist()]


def _most_frequent(text: Text, count: int) -> Array:
    counts = np.bincount(text.tokens.values)
    return np.argsort(-counts, kind="stable")[: min(count, int(np.count_nonzero(counts)))].astype(np.int64)


@hookimpl
def mtframe_features() -> list[type]:
    return [WordPairs]
