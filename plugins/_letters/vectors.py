"""Arithmetic on float32 vectors, for the kernels of the networks."""

import math

import numpy as np

from mtframe import Array
from mtframe.kit.kernel import inner, vector_sum


@vector_sum
def dot(first: Array, second: Array) -> np.float32:
    total = np.float32(0)
    for index in range(len(first)):
        total += first[index] * second[index]
    return total


@vector_sum
def add_scaled(total: Array, factor: np.float32, vector: Array) -> None:
    for index in range(len(total)):
        total[index] += factor * vector[index]


@inner
def log_softmax(scores: Array) -> None:
    """In place."""
    highest = scores[0]
    for score in scores:
        highest = max(highest, score)
    total = np.float32(0)
    for score in scores:
        total += math.exp(score - highest)
    normalizer = highest + math.log(total)
    for index in range(len(scores)):
        scores[index] -= normalizer
