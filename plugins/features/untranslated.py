import attrs

from mtframe import COPIED, Array, Options, PhraseFeature, hookimpl


@attrs.define
class Untranslated(PhraseFeature):
    """The number of source words that are copied because no table translates them."""

    name = "untranslated"
    default = True
    # A copy pays no table scores, so without a steep price it beats a real translation of the words around it.
    initial_weights = -10.0
    moses_features = ("UnknownWordPenalty",)
    moses_scale = -100.0
    moses_shown = False

    def score_all(self, options: Options) -> Array:
        return options.table == COPIED


@hookimpl
def mtframe_features() -> list[type]:
    return [Untranslated]
