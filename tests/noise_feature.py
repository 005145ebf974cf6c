"""A local plugin whose scores mean nothing, which an ablation must not find helpful."""

import attrs
import numpy as np

from mtframe import PhraseFeature, hookimpl


@attrs.define
class Noise(PhraseFeature):
    """A fixed random number for each span and translation of it."""

    name = "noise"

    def score_all(self, options):
        words = options.target.ids(self.target_vocabulary)
        sums = np.bincount(words.row_of_value(), words.values, len(options))
        hashed = np.sin(12.9898 * sums + 78.233 * options.start + 37.719 * options.end) * 43758.5453
        return (hashed % 1 - 0.5)[:, None]


@hookimpl
def mtframe_features():
    return [Noise]
