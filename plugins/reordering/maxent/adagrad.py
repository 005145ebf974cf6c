"""Multinomial logistic regression by AdaGrad (Duchi, Hazan and Singer 2011), one instance at a time.

    g = p(class | instance) - [it is the instance's class];  squares += g²;  weight -= rate · g / √squares

for the bias and each feature that the instance has. Squares start at 1, so that a feature's first step is no
larger than its gradient warrants. `state[feature, 0 or 1, neighbour, class]` holds the weights and then the
squares, so that a feature is one cache line or two. The last feature is the bias.
"""

import numpy as np

from mtframe import Array
from mtframe.kit.kernel import inner, lean_kernel
from mtframe_plugins._reordering.selection import SHAPE, Examples

WEIGHT = 0
SQUARES = 1


class Learner:
    def __init__(self, features: int, rate: float) -> None:
        self._state = np.zeros((features + 1, 2, *SHAPE), np.float32)
        self._rate = np.float32(rate)
        self._state[:, SQUARES] = 1

    @property
    def weights(self) -> Array:
        return self._state[:, WEIGHT]

    def learn(self, examples: Examples, order: Array) -> None:
        _learn(self._state, examples, order, self._rate, np.empty(SHAPE, np.float32))


@lean_kernel
def _learn(state: Array, examples: Examples, order: Array, rate: np.float32, gradient: Array) -> None:
    features = examples.features
    bias = len(state) - 1
    for row in order:
        for side in range(2):
            for orientation in range(3):
                gradient[side, orientation] = state[bias, WEIGHT, side, orientation]
        for position in range(features.bounds[row], features.bounds[row + 1]):
            for side in range(2):
                for orientation in range(3):
                    gradient[side, orientation] += state[features.values[position], WEIGHT, side, orientation]
        for side in range(2):
            _softmax(gradient, side)
            gradient[side, examples.classes[row, side]] -= 1
        _update(state, bias, gradient, rate)
        for position in range(features.bounds[row], features.bounds[row + 1]):
            _update(state, features.values[position], gradient, rate)


@inner
def _softmax(logits: Array, side: int) -> None:
    largest = max(logits[side, 0], logits[side, 1], logits[side, 2])
    total = 0.0
    for orientation in range(3):
        logits[side, orientation] = np.exp(logits[side, orientation] - largest)
        total += logits[side, orientation]
    for orientation in range(3):
        logits[side, orientation] /= total


@inner
def _update(state: Array, feature: int, gradient: Array, rate: np.float32) -> None:
    for side in range(2):
        for orientation in range(3):
            slope = gradient[side, orientation]
            squares = state[feature, SQUARES, side, orientation] + slope * slope
            state[feature, SQUARES, side, orientation] = squares
            state[feature, WEIGHT, side, orientation] -= rate * slope / np.sqrt(squares)
