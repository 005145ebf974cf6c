"""A reordering model as an outsider would write one."""

import attrs
import numpy as np

from mtframe import ReorderingModel, hookimpl
from mtframe.kit.reordering.instances import training_instances


@attrs.define
class ByLastWord(ReorderingModel):
    """Orientations by the last source word of the phrase."""

    name = "by_last_word"

    def last_words(self, options):
        words = options.sentences.ids(self.source_vocabulary)
        return words.values[words.bounds[options.sentence] + options.end - 1]

    def train(self, context, folder):
        counts = np.ones((len(self.source_vocabulary), 2, 3))
        for options, classes in training_instances(context, self.unit):
            np.add.at(counts, (self.last_words(options)[:, None], [0, 1], classes), 1)
        np.save(folder / "logs.npy", np.log(counts / counts.sum(axis=2, keepdims=True)).reshape(-1, 6))

    def load(self, folder):
        self.logs = np.load(folder / "logs.npy")

    def score_all(self, options):
        return self.logs[self.last_words(options)]


@hookimpl
def mtframe_reordering():
    return [ByLastWord]
