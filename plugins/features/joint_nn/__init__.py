"""Devlin et al. (2014), "Fast and Robust Neural Network Joint Models for Statistical Machine Translation"."""

from pathlib import Path
from types import MappingProxyType
from typing import Literal

import attrs

from mtframe import Feature, TrainingContext, hookimpl, option


@attrs.define
class JointNetwork(Feature):
    """A neural model of each target word, given the three before it and the source words around its own.

    It is trained on the corpus and its word links. The scores are the log-probability, and the number of words
    that were too rare to be learnt.
    """

    name = "joint_nn"
    group = "language_models"
    needs_source = True
    rescoring_options = MappingProxyType({"stage": "rerank"})

    stage: Literal["search", "rerank"] = option(
        "search", "Score in the search, or only in the second pass, which needs `[rerank]`.", trains=False
    )
    window: int = option(5, "Source words on each side of the linked one.", minimum=0, maximum=20)
    embedding: int = option(64, "The size of a word's vector.", minimum=1, maximum=1024)
    hidden: int = option(192, "The size of the hidden layer.", minimum=1, maximum=4096)
    epochs: int = option(5, "Passes over the corpus.", minimum=1, maximum=1000)

    def train(self, context: TrainingContext, folder: Path) -> None:
        from .examples import Examples
        from .model import Model
        from .training import train_network

        examples = Examples.of(context.corpus, context.alignments, self.window)
        network = train_network(
            examples, self.embedding, self.hidden, self.epochs, context.seed, context.workers
        )
        Model.of(network, examples).save(folder)

    def load(self, folder: Path) -> None:
        from .model import Model

        self.model = Model.load(folder, len(self.source_vocabulary), len(self.target_vocabulary))

    def scorer(self) -> Feature:
        from .scorers import ListScorer, SearchScorer

        return SearchScorer(self.model) if self.stage == "search" else ListScorer(self.model)


@hookimpl
def mtframe_features() -> list[type]:
    return [JointNetwork]
