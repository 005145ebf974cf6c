"""The IBM Model 1 score of a translation, as in Patel et al."""

from pathlib import Path
from typing import Literal

import attrs

from mtframe import Feature, TrainingContext, hookimpl, option


@attrs.define
class Model1(Feature):
    """The log-probability of one side given the other under IBM Model 1, trained on the corpus.

    Target given source is a sum over target words, so the search uses it. Source given target scores finished
    translations, in a second pass.
    """

    name = "model1"
    needs_source = True

    direction: Literal["target_given_source", "source_given_target"] = option(
        "target_given_source", "Which side's probability.", trains=False
    )
    floor: float = option(
        1e-50, "The least probability of a word pair, and that of an unseen one.",
        minimum=1e-300, maximum=1, trains=False,
    )  # fmt: skip
    iterations: int = option(5, "Iterations of EM.", minimum=1)

    def train(self, context: TrainingContext, folder: Path) -> None:
        from mtframe.kit.links.grids import Bitext
        from mtframe.kit.links.model1 import train_model1

        source, target = context.corpus.source, context.corpus.target
        bitext = Bitext(source.tokens, target.tokens)
        sizes = (len(source.vocabulary), len(target.vocabulary))
        train_model1(bitext, *sizes, self.iterations, context.workers).save(folder)

    def load(self, folder: Path) -> None:
        from mtframe.kit.links.lexicon import Lexicon

        self.lexicon = Lexicon.load(folder, len(self.source_vocabulary), len(self.target_vocabulary))

    def scorer(self) -> Feature:
        from .scorers import SourceGivenTarget, TargetGivenSource

        kind = TargetGivenSource if self.direction == "target_given_source" else SourceGivenTarget
        return kind(self.lexicon, self.floor)


@hookimpl
def mtframe_features() -> list[type]:
    return [Model1]
