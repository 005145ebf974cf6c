"""What stands in the ensemble's place where PyTorch was missing, so that the weights keep their names."""

import numpy as np

from mtframe import Array, Options, PhraseFeature


class Untrained(PhraseFeature):
    name = "transducer"
    score_names = ("forward", "backward")
    context_free = True

    def score_all(self, options: Options) -> Array:
        return np.zeros((len(options), len(self.score_names)))
