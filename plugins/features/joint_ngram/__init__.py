"""Bisani and Ney (2008), "Joint-sequence models for grapheme-to-phoneme conversion"."""

from pathlib import Path

import attrs

from mtframe import Feature, TrainingContext, option


@attrs.define
class JointNgram(Feature):
    """An n-gram model of a word as a sequence of graphones: letters, each with the symbols that it writes.

    It sees both edges of the word. Each distinct pair of the corpus counts once. For a monotone search.
    """

    name = "joint_ngram"

    order: int = option(8, "The longest n-gram.", minimum=1, maximum=20)

    def train(self, context: TrainingContext, folder: Path) -> None:
        from .model import train

        train(context.corpus, context.alignments, self.order, folder)

    def load(self, folder: Path) -> None:
        from .model import GraphoneScorer

        self._scorer = GraphoneScorer(folder, self.source_vocabulary, self.target_vocabulary)

    def scorer(self) -> Feature:
        return self._scorer
