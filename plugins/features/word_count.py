import attrs

from mtframe import Array, MosesExport, MosesLine, Options, PhraseFeature, hookimpl


@attrs.define
class WordCount(PhraseFeature):
    """The number of target words, which offsets the language model's liking for short output."""

    name = "word_count"
    context_free = True
    initial_weights = 1.0
    moses_features = ("WordPenalty",)
    moses_scale = -1.0

    def score_all(self, options: Options) -> Array:
        return options.target.lengths

    def to_moses(self, export: MosesExport) -> list[MosesLine]:
        return [MosesLine("WordPenalty")]


@hookimpl
def mtframe_features() -> list[type]:
    return [WordCount]
