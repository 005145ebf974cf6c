from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, Literal

import attrs
import numpy as np

from mtframe import (
    COPIED,
    Array,
    Feature,
    MosesExport,
    MosesLine,
    NBestLists,
    Options,
    PhraseFeature,
    SentenceFeature,
    hookimpl,
    option,
)


@attrs.define
class Untranslated(PhraseFeature):
    """The number of source words that are copied because no table translates them."""

    name = "untranslated"
    # A copy pays no table scores, so without a steep price it beats a real translation of the words around it.
    initial_weights = -10.0
    moses_features = ("UnknownWordPenalty",)
    moses_scale = -100.0
    moses_shown = False
    needs_source = True
    rescoring_options: ClassVar[Mapping[str, Any]] = {"form": "shared"}

    form: Literal["copied", "shared"] = option(
        "copied", "shared: -1 - the distinct words that a finished translation shares with its source."
    )

    def load(self, folder: Path) -> None:
        if self.form == "shared":
            self.initial_weights = 0.0

    def scorer(self) -> Feature:
        return SharedWords() if self.form == "shared" else self

    def score_all(self, options: Options) -> Array:
        return options.table == COPIED

    def to_moses(self, export: MosesExport) -> list[MosesLine]:
        return [MosesLine("UnknownWordPenalty")]


class SharedWords(SentenceFeature):
    """Samson and Keung's (2014) estimate, which needs no derivation."""

    def score_all(self, lists: NBestLists) -> Array:
        target = lists.target
        source = lists.sentences.rebased(target.vocabulary, target.extra)
        size = len(source.vocabulary) + len(source.extra)
        rows = target.tokens.row_of_value()
        in_source = np.isin(
            lists.sentence[rows] * size + target.tokens.values,
            source.tokens.row_of_value() * size + source.tokens.values,
        )
        distinct = np.unique(rows[in_source] * size + target.tokens.values[in_source])
        return -1.0 - np.bincount(distinct // size, minlength=len(lists))


@hookimpl
def mtframe_features() -> list[type]:
    return [Untranslated]
