"""Durrani, Schmid and Fraser (2011), "A Joint Sequence Translation Model with Integrated Reordering"."""

from pathlib import Path

import attrs

from mtframe import Feature, TrainingContext, hookimpl, option


@attrs.define
class OperationSequence(Feature):
    """An n-gram model of the operations that generate a translation: word pairs, gaps and jumps.

    It sees both languages across phrase boundaries. Besides its log-probability it counts the gaps inserted,
    the gaps open at each source word, and the unlinked source words. It needs a table with word links.
    """

    name = "operation_sequence"
    group = "language_models"

    order: int = option(5, "The longest n-gram of operations.", minimum=1, maximum=100)
    classes: int = option(
        0,
        "Use this many induced classes in place of each language's words. 0: words.",
        minimum=0,
        maximum=2000,
    )

    def train(self, context: TrainingContext, folder: Path) -> None:
        from .model import SequenceModel, Units

        corpus = context.corpus
        units = Units.classes(corpus, self.classes) if self.classes else Units.words(corpus)
        SequenceModel.train(corpus, context.alignments, units, self.order).save(folder)

    def load(self, folder: Path) -> None:
        from .model import SequenceModel

        self.model = SequenceModel.load(folder, len(self.source_vocabulary), len(self.target_vocabulary))

    def scorer(self) -> Feature:
        from .scorer import SequenceScorer

        return SequenceScorer(self.model, marks_copies=not self.classes)


@hookimpl
def mtframe_features() -> list[type]:
    return [OperationSequence]
