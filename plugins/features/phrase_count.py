import attrs
import numpy as np

from mtframe import Array, MosesExport, MosesLine, Options, PhraseFeature, hookimpl


@attrs.define
class PhraseCount(PhraseFeature):
    """The number of phrases that a translation is made of."""

    name = "phrase_count"
    initial_weights = 0.2
    moses_features = ("PhrasePenalty",)

    def score_all(self, options: Options) -> Array:
        return np.ones(len(options))

    def to_moses(self, export: MosesExport) -> list[MosesLine]:
        return [MosesLine("PhrasePenalty")]


@hookimpl
def mtframe_features() -> list[type]:
    return [PhraseCount]
