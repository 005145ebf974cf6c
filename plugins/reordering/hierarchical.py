"""Galley and Manning (2008), "A Simple and Effective Hierarchical Phrase Reordering Model"."""

from pathlib import Path

import attrs

from mtframe import Array, MosesExport, MosesLine, Options, ReorderingModel, TrainingContext, hookimpl


@attrs.define
class Hierarchical(ReorderingModel):
    """How often each phrase pair was monotone, swapped or apart, towards blocks of any length.

    A phrase that changes places with a whole clause is a swap here, and a jump to `lexicalized`. A pair that it
    lacks scores 0.
    """

    name = "hierarchical"
    version = 2
    unit = "block"

    def train(self, context: TrainingContext, folder: Path) -> None:
        from mtframe.kit.reordering.table import pair_table
        from mtframe_plugins._packed.pair_scores import save_pair_scores

        save_pair_scores(folder, pair_table(context, self.unit), context.workers)

    def load(self, folder: Path) -> None:
        from mtframe_plugins._packed.pair_scores import load_pair_scores

        self.pairs = load_pair_scores(folder, len(self.score_names))
        self.source_vocabulary = self.pairs.source_vocabulary
        self.target_vocabulary = self.pairs.target_vocabulary

    def score_all(self, options: Options) -> Array:
        return self.pairs.lookup(options)

    def to_moses(self, export: MosesExport) -> list[MosesLine]:
        from mtframe_plugins._moses_tables.writers import export_reordering_table

        return [export_reordering_table(export, self, "hier-msd-bidirectional-fe")]


@hookimpl
def mtframe_reordering() -> list[type[ReorderingModel]]:
    return [Hierarchical]
