"""The phrase table of Koehn, Och and Marcu (2003), extracted from the word-aligned training corpus."""

from pathlib import Path
from typing import Literal

import attrs

from mtframe import (
    Entries,
    MosesExport,
    MosesLine,
    PhraseTable,
    Spans,
    Text,
    TrainingContext,
    hookimpl,
    option,
)


@attrs.define
class Extracted(PhraseTable):
    """Every phrase pair in the training corpus that is consistent with its word alignment.

    A pair is scored by its probability and its lexical weight, in both directions. Without smoothing these
    are the scores that Moses gives. Phrases are kept as places in the corpus, so the model holds its text.
    """

    name = "extracted"
    version = 2

    max_length: int = option(7, "The most words on either side of a pair.", minimum=1, maximum=100)
    smoothing: Literal["none", "kneser-ney", "good-turing"] = option(
        "none", "How the probabilities of rare pairs are discounted."
    )
    rare_pairs: bool = option(
        False, "Three more scores, which mark the pairs seen once, twice and three times."
    )

    def train(self, context: TrainingContext, folder: Path) -> None:
        from mtframe.kit.phrases.extraction import AlignedCorpus
        from mtframe.kit.phrases.scoring import build_table
        from mtframe_plugins._packed.phrase_table import save_table

        aligned = AlignedCorpus(context.corpus, context.alignments, context.workers)
        table = build_table(aligned, self.max_length, context.workers, self.smoothing, self.rare_pairs)
        save_table(folder, table, context.workers)

    def load(self, folder: Path) -> None:
        from mtframe_plugins._packed.phrase_table import load_table

        self.index = load_table(folder)
        self.source_vocabulary = self.index.source_vocabulary
        self.target_vocabulary = self.index.target_vocabulary
        self.score_names = self.index.score_names

    def lookup(self, sentences: Text, spans: Spans) -> Entries:
        return self.index.lookup(sentences, spans)

    def to_moses(self, export: MosesExport) -> list[MosesLine]:
        from mtframe_plugins._moses_tables.writers import export_phrase_table

        return [export_phrase_table(export, self.index)]


@hookimpl
def mtframe_tables() -> list[type[PhraseTable]]:
    return [Extracted]
