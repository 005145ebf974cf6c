"""Phrases from the pairs selected for a sentence (Biçici, "Sparse Regression for Machine Translation", 5.1)."""

from pathlib import Path
from typing import TYPE_CHECKING

import attrs
import numpy as np

from mtframe import (
    Array,
    Corpus,
    Entries,
    PhraseTable,
    Ragged,
    Spans,
    Text,
    TrainingContext,
    bounds_of,
    hookimpl,
    option,
)
from mtframe.kit.phrases import SCORE_NAMES
from mtframe_plugins._regression.options import SelectionOptions

if TYPE_CHECKING:
    from mtframe_plugins._regression.pieces import PieceEntries


@attrs.define
class PerSentence(SelectionOptions, PhraseTable):
    """A table for each sentence, extracted and scored from the training pairs that are selected for it.

    Beside `extracted` it favours what similar sentences did, as a translation memory would. The pairs keep the
    links that they got in the whole corpus. A fifth score counts the table's phrases. The model holds the text.
    """

    name = "per_sentence"
    context_free = False
    score_names = (*SCORE_NAMES, "count")

    max_length: int = option(
        7, "The most words on either side of a pair.", minimum=1, maximum=100, trains=False
    )

    def train(self, context: TrainingContext, folder: Path) -> None:
        from mtframe.kit.storage import save_ragged
        from mtframe_plugins._regression.selection import Selector

        Selector.build(context.corpus, self.selection, self.pairs, context.seed).save(folder)
        save_ragged(folder, "links", context.alignments)

    def load(self, folder: Path) -> None:
        from mtframe.kit.storage import load_ragged, require
        from mtframe_plugins._regression.pieces import remembering
        from mtframe_plugins._regression.selection import Selector

        source, target = self.source_vocabulary, self.target_vocabulary
        self.selector = Selector.load(folder, self.selection, self.pairs, source, target)
        self._corpus = Corpus(
            Text(self.selector.index.source, source), Text(self.selector.index.target, target)
        )
        self._links = load_ragged(folder, "links", np.int16, 2)
        fits = self._links.rows == len(self._corpus) and self._links.values.shape[1] == 2
        require(fits, folder / "links.npy", "it is not of this corpus")
        self._entries_of = remembering(self._entries)

    def lookup(self, sentences: Text, spans: Spans) -> Entries:
        from mtframe_plugins._regression.pieces import look_up

        return look_up(self._entries_of, sentences.ids(self.source_vocabulary), spans, self.target_vocabulary)

    def _entries(self, sentence: Array) -> "PieceEntries":
        from mtframe.kit.phrases.extraction import AlignedCorpus
        from mtframe.kit.phrases.scoring import build_table
        from mtframe_plugins._regression.pieces import PieceEntries, spans_of

        pairs = self.selector.select(sentence)
        if not len(pairs):
            return PieceEntries.none(len(self.score_names))
        table = build_table(AlignedCorpus(self._corpus.take(pairs), self._links.take(pairs)), self.max_length)
        spans = spans_of(len(sentence), self.max_length)
        found = table.lookup(
            Text(Ragged(sentence, bounds_of([len(sentence)])), self.source_vocabulary), spans
        )
        scores = np.column_stack([found.scores, np.ones(len(found.span), np.float32)])
        return PieceEntries(
            spans.start[found.span], spans.end[found.span], found.target.tokens, found.links, scores
        )


@hookimpl
def mtframe_tables() -> list[type[PhraseTable]]:
    return [PerSentence]
