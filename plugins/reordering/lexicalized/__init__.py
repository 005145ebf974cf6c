"""Lexicalised reordering (Tillmann 2004; Koehn et al. 2005), trained here or read from a Moses table."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from mtframe import (
    Array,
    MosesExport,
    MosesLine,
    MtframeError,
    Options,
    ReorderingModel,
    TrainingContext,
    Workers,
    hookimpl,
    option,
)

from .types import parse_type

TRAINED_TYPE = "wbe-msd-bidirectional-fe"


@attrs.define
class Lexicalized(ReorderingModel):
    """How often each phrase pair was monotone, swapped or apart, towards the previous and the next phrase.

    It is counted from the word alignment, or read from a Moses reordering table. A pair that it lacks
    scores 0.
    """

    name = "lexicalized"
    version = 2
    moses_features = ("LexicalReordering",)

    path: Path | None = option(
        None, "A reordering table in Moses's text format, to read instead of training."
    )
    type: str = option(TRAINED_TYPE, "Moses's name for the kind of table at `path`.")
    escaped: bool | None = option(
        None,
        "Read &apos; and Moses's other entities in `path` as the characters they stand for. "
        'By default they are, unless tokenize = "none".',
    )

    def __attrs_post_init__(self) -> None:
        self._type = parse_type(self.type)
        if self.path is None and (self._type != parse_type(TRAINED_TYPE) or "phrase" in self.type):
            raise MtframeError(
                f"lexicalized trains only the type {TRAINED_TYPE}. For '{self.type}', set `path` to a table."
            )
        self.score_names = self._type.score_names
        self.columns = self._type.columns
        self.unit = self._type.unit

    def train(self, context: TrainingContext, folder: Path) -> None:
        from mtframe_plugins._packed.pair_scores import save_pair_scores

        if self.path is None:
            from mtframe.kit.reordering.table import pair_table

            save_pair_scores(folder, pair_table(context, "phrase"), context.workers)
        else:
            from mtframe_plugins._moses_tables.readers import read_reordering_table

            scores = len(self.score_names)
            escaped = not context.verbatim if self.escaped is None else self.escaped
            model = read_reordering_table(Path(self.path), scores, self._type.with_target, escaped)
            # It was read into memory whole, so there is no budget to keep to.
            save_pair_scores(folder, model, Workers(1))

    def load(self, folder: Path) -> None:
        from mtframe_plugins._packed.pair_scores import load_pair_scores

        self.pairs = load_pair_scores(folder, len(self.score_names))
        self.source_vocabulary = self.pairs.source_vocabulary
        self.target_vocabulary = self.pairs.target_vocabulary

    def score_all(self, options: Options) -> Array:
        return self.pairs.lookup(options, self._type.with_target)

    @classmethod
    def from_moses(cls, name: str, settings: Mapping[str, str]) -> dict[str, Any]:
        from mtframe_plugins._moses_tables.readers import check_settings

        check_settings(name, settings, ["path", "type"])
        kind = settings["type"]
        count = str(len(parse_type(kind).score_names))
        if (stated := settings.get("num-features", count)) != count:
            raise MtframeError(f"{name} has num-features={stated}, but {kind} has {count}. Make them agree.")
        return {"path": settings["path"], "type": kind, "escaped": False}

    def to_moses(self, export: MosesExport) -> list[MosesLine]:
        from mtframe_plugins._moses_tables.writers import export_reordering_table

        return [export_reordering_table(export, self, self.type, self._type.with_target)]


@hookimpl
def mtframe_reordering() -> list[type[ReorderingModel]]:
    return [Lexicalized]
