"""Counting features by orientation, and keeping those that tell most about it.

With X for whether an instance has a feature and Y for its orientation, a feature's relevance is
I(X; Y) / min(H(X), H(Y)) (Estévez et al. 2009), towards the neighbour for which that is larger.

One place in one sentence gives many overlapping instances, all with the same orientation, so by raw counts
the rarest features look perfect and crowd out the common ones. So p(Y | X = 1) is estimated as if the feature
had been seen `shrinkage` more times, with the orientations of the whole corpus.
"""

from collections.abc import Iterable
from math import ceil
from typing import NamedTuple

import numpy as np

from mtframe import Array, Ragged
from mtframe.kit.kernel import inner, lean_kernel
from mtframe.kit.phrases.fingerprints import ABSENT, Numbering, find
from mtframe.kit.reordering import CLASSES, NEIGHBOURS

SHAPE = (len(NEIGHBOURS), len(CLASSES))


class Examples(NamedTuple):
    """Instances as a classifier sees them."""

    features: Ragged  # keys, or after `Selected.numbered`, int32 indices
    classes: Array  # int8 (instances, neighbours)


class Selected(NamedTuple):
    keys: Array  # int64 (features,)
    counts: Array  # (features, neighbours, classes): the instances that have the feature
    totals: Array  # (neighbours, classes): all instances
    slots: Array  # SLOT: each key's index

    def numbered(self, examples: Examples) -> Examples:
        """With the indices of the selected features, and without the others."""
        indices = find(self.slots, examples.features.values)
        kept = np.flatnonzero(indices != ABSENT)
        return Examples(
            Ragged(indices[kept], np.searchsorted(kept, examples.features.bounds)), examples.classes
        )


class FeatureCounts:
    def __init__(self) -> None:
        self._numbering = Numbering()
        self._keys = [np.zeros(0, np.int64)]
        self._counts = np.zeros((0, *SHAPE), np.uint32)
        self._totals = np.zeros(SHAPE, np.int64)

    def add(self, chunks: Iterable[Examples]) -> None:
        for (keys, bounds), classes in chunks:
            numbers, fresh = self._numbering.add(keys)
            self._keys.append(keys[fresh])
            if len(self._numbering) > len(self._counts):
                self._counts.resize((len(self._numbering) * 9 // 8, *SHAPE), refcheck=False)
            _count(Ragged(numbers, bounds), classes, self._counts, self._totals)

    def select(self, keep: float, threshold: float, shrinkage: float) -> Selected:
        """The most relevant share `keep` of all features, less those under the threshold."""
        keys = np.concatenate(self._keys)
        counts = self._counts[: len(keys)]
        scores = relevance(counts, self._totals, shrinkage)
        best = np.argsort(-scores, kind="stable")[: ceil(keep * len(keys))]
        best = best[scores[best] >= threshold]
        numbering = Numbering(2 * len(best))
        numbering.add(keys[best])
        return Selected(keys[best], counts[best], self._totals.copy(), numbering.slots)


def relevance(counts: Array, totals: Array, shrinkage: float) -> Array:
    """Each feature's normalised mutual information, from 0 to 1. It is 0 if X or Y never varies."""
    scores = np.zeros(len(counts))
    _relevance(counts, totals, float(shrinkage), scores)
    return scores


@lean_kernel
def _count(features: Ragged, classes: Array, counts: Array, totals: Array) -> None:
    for row in range(len(classes)):
        previous = classes[row, 0]
        following = classes[row, 1]
        totals[0, previous] += 1
        totals[1, following] += 1
        for position in range(features.bounds[row], features.bounds[row + 1]):
            counts[features.values[position], 0, previous] += 1
            counts[features.values[position], 1, following] += 1


@inner
def _surprise(probability: float) -> float:
    return -probability * np.log(probability) if probability > 0 else 0.0


@lean_kernel
def _relevance(counts: Array, totals: Array, shrinkage: float, scores: Array) -> None:
    for side in range(counts.shape[1]):
        instances = totals[side, 0] + totals[side, 1] + totals[side, 2]
        class_entropy = 0.0
        for orientation in range(counts.shape[2]):
            class_entropy += _surprise(totals[side, orientation] / max(instances, 1))
        for feature in range(len(counts)):
            seen = float(counts[feature, side, 0]) + counts[feature, side, 1] + counts[feature, side, 2]
            feature_entropy = _surprise(seen / instances) + _surprise(1 - seen / instances)
            information = feature_entropy + class_entropy
            for orientation in range(counts.shape[2]):
                prior = totals[side, orientation] / instances
                given = (counts[feature, side, orientation] + shrinkage * prior) / (seen + shrinkage)
                joint = given * seen / instances
                information -= _surprise(joint) + _surprise(prior - joint)
            least = min(feature_entropy, class_entropy)
            if least > 0:
                scores[feature] = max(scores[feature], information / least)
