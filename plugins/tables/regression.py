"""The regression's mapping as a phrase table (Biçici, "Sparse Regression for Machine Translation", section 5)."""

from pathlib import Path
from typing import TYPE_CHECKING

import attrs
import numpy as np

from mtframe import Array, Entries, PhraseTable, Ragged, Spans, Text, TrainingContext, hookimpl
from mtframe_plugins._regression.options import RegressionOptions

if TYPE_CHECKING:
    from mtframe_plugins._regression.pieces import PieceEntries

# Ridge links every pair of n-grams, and a decoder wants a few.
MOST_TRANSLATIONS = 30


@attrs.define
class Regression(RegressionOptions, PhraseTable):
    """A table for each sentence: the mapping between n-grams that is learned from pairs selected for it.

    Positive coefficients are normalised over all target n-grams, and over the sentence's source n-grams.
    A third score counts the table's phrases. The model holds the training text.
    """

    name = "regression"
    context_free = False
    score_names = ("source_given_target", "target_given_source", "count")

    def train(self, context: TrainingContext, folder: Path) -> None:
        from mtframe_plugins._regression.regressor import Regressor

        Regressor.train(self, context, folder)

    def load(self, folder: Path) -> None:
        from mtframe_plugins._regression.pieces import remembering
        from mtframe_plugins._regression.regressor import Regressor

        self.regressor = Regressor.load(self, folder, self.source_vocabulary, self.target_vocabulary)
        self.max_length = max(self.ngrams)
        self._entries_of = remembering(self._entries)

    def lookup(self, sentences: Text, spans: Spans) -> Entries:
        from mtframe_plugins._regression.pieces import look_up

        return look_up(self._entries_of, sentences.ids(self.source_vocabulary), spans, self.target_vocabulary)

    def _entries(self, sentence: Array) -> "PieceEntries":
        from mtframe_plugins._regression.pieces import PieceEntries

        problem, mapping = self.regressor.solve(sentence)
        source = problem.ngrams
        target = problem.target.features
        weights = np.maximum(mapping, 0)
        best = np.argsort(-weights, axis=1, kind="stable")[:, :MOST_TRANSLATIONS]
        row, rank = np.nonzero(np.take_along_axis(weights, best, axis=1))
        column = best[row, rank]
        distinct = np.unique(problem.columns, return_index=True)[1]
        totals = np.stack([weights[distinct].sum(axis=0)[column], weights.sum(axis=1)[row]], axis=1)
        scores = np.column_stack([np.log(weights[row, column, None] / totals), np.ones(len(row))])
        start = source.start[row] - 1
        length = source.length[row]
        words = target.take(column).slices.copied()
        return PieceEntries(
            start, start + length, words, _diagonals(length, words), scores.astype(np.float32)
        )


def _diagonals(source_lengths: Array, target: Ragged) -> Ragged:
    """The mapping says nothing of words within n-grams, so each target word is linked to the one opposite."""
    row = target.row_of_value()
    position = np.arange(len(row)) - target.bounds[row]
    opposite = position * source_lengths[row] // target.lengths[row]
    return Ragged(np.stack([opposite, position], axis=1).astype(np.int16), target.bounds)


@hookimpl
def mtframe_tables() -> list[type[PhraseTable]]:
    return [Regression]
