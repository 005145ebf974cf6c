"""Logistic regression on outcomes between 0 and 1 (Papke and Wooldridge 1996), with a ridge penalty.

    prediction = 1 / (1 + exp(-(bias + weights · standardised clues)))

At the optimum the predictions have the outcomes' mean, so they can be read as expected outcomes.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from mtframe import Array

RIDGE = 8.0
NEWTON_STEPS = 10
# A clue counts for no more than this many standard deviations.
CLIP = 3.0
FEWEST_EXAMPLES = 10
# Where the corpus was too small to spare a tuning set: unknown words lower it, and a near match raises it.
_UNCALIBRATED = {"unknown words": -2.0, "match": 1.5}


@attrs.frozen
class Regression:
    bias: float
    weights: Mapping[str, float]
    means: Mapping[str, float]
    deviations: Mapping[str, float]

    # Only a translator's own text is certain.
    highest = 0.99

    @staticmethod
    def fitted(examples: Sequence[Mapping[str, float]], outcomes: Sequence[float]) -> "Regression":
        if len(examples) < FEWEST_EXAMPLES:
            return Regression(
                0.0, _UNCALIBRATED, dict.fromkeys(_UNCALIBRATED, 0), dict.fromkeys(_UNCALIBRATED, 1)
            )
        # A sparse feature that few translations have would only add noise.
        counts = Counter(name for example in examples for name in example)
        names = sorted(name for name, count in counts.items() if 2 * count > len(examples))
        values = np.array([[example.get(name, 0.0) for name in names] for example in examples])
        means = values.mean(axis=0)
        deviations = values.std(axis=0) + 1e-6
        inputs = np.column_stack([np.ones(len(values)), np.clip((values - means) / deviations, -CLIP, CLIP)])
        bias, *weights = _newton(inputs, np.array(outcomes)).tolist()
        columns = (weights, means.tolist(), deviations.tolist())
        return Regression(bias, *(dict(zip(names, column, strict=True)) for column in columns))

    def predict(self, clues: Mapping[str, float]) -> float:
        logit = self.bias
        for name, weight in self.weights.items():
            standardised = (clues.get(name, 0.0) - self.means[name]) / self.deviations[name]
            logit += weight * max(-CLIP, min(standardised, CLIP))
        return min(1 / (1 + math.exp(-logit)), self.highest)


def _newton(inputs: Array, outcomes: Array) -> Array:
    """The first input is the bias's, whose penalty only keeps it finite."""
    penalty = np.diag([1e-3, *[RIDGE] * (inputs.shape[1] - 1)])
    weights = np.zeros(inputs.shape[1])
    for _ in range(NEWTON_STEPS):
        predictions = 1 / (1 + np.exp(-inputs @ weights))
        gradient = inputs.T @ (predictions - outcomes) + penalty @ weights
        hessian = (inputs.T * (predictions * (1 - predictions))) @ inputs + penalty
        weights -= np.linalg.solve(hessian, gradient)
    return weights
