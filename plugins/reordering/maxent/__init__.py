"""Discriminative reordering (Zens and Ney 2006), on the same features as `bayes`."""

from pathlib import Path

import attrs

from mtframe import ReorderingModel, TrainingContext, hookimpl, option
from mtframe_plugins._reordering.classifier import Classifier


@attrs.define
class Maxent(Classifier):
    """Logistic regression over the words in and around a phrase pair.

    It is the discriminative rival of `bayes`: the same features, size and speed, with weights that are learnt
    together, by AdaGrad. Stopping early is what keeps it from overfitting.
    """

    name = "maxent"

    epochs: int = option(1, "Passes over the training instances.", minimum=1)
    learning_rate: float = option(0.1, "AdaGrad's largest step.", minimum=0)

    def train(self, context: TrainingContext, folder: Path) -> None:
        import numpy as np

        from mtframe.kit.reordering.instances import with_pairs
        from mtframe_plugins._reordering.selection import FeatureCounts
        from mtframe_plugins._reordering.weights import LinearModel

        from .adagrad import Learner

        counts = FeatureCounts()
        random = np.random.default_rng(context.seed)
        counts.add(self.examples(context, "Counting features"))
        selected = self.select(counts)
        del counts
        learner = Learner(len(selected.keys), self.learning_rate)
        for epoch in range(1, self.epochs + 1):
            shuffled = with_pairs(context, random.permutation(len(context.corpus)))
            for chunk in self.examples(shuffled, f"Learning orientations, pass {epoch}"):
                learner.learn(selected.numbered(chunk), random.permutation(len(chunk.classes)))
        LinearModel.build(selected.keys, learner.weights[:-1], learner.weights[-1:]).save(folder)


@hookimpl
def mtframe_reordering() -> list[type[ReorderingModel]]:
    return [Maxent]
