"""One climb: line searches along each feature and along random directions, until none of them gains."""

from typing import NamedTuple

import numpy as np

from mtframe import Array

from .line_search import Corners, Lines, Profile, profile, project

# Weights and directions have length 1, so one step turns the weights by up to about 45 degrees.
REACH = 1.0
# How far a step goes into an interval that has no other end within reach.
OVERSHOOT = 0.05
# In BLEU points: what a step must gain, and what a step of length 1 must gain besides.
LEAST_GAIN = 0.001
STEP_COST = 0.2
MOST_SWEEPS = 20


class Landscape(NamedTuple):
    columns: Array  # float32 (features, hypotheses), on a common scale
    bounds: Array
    statistics: Array


def climb(landscape: Landscape, start: Array, directions: int, random: np.random.Generator) -> Array:
    """Weights of length 1. `directions` is the number of random ones in each sweep."""
    columns, bounds, statistics = landscape
    features, hypotheses = columns.shape
    height, slope = np.empty((2, hypotheses), np.float32)
    corners, weights = Corners.room_for(hypotheses), start
    for _ in range(MOST_SWEEPS):
        weights, moved = unit(weights), False
        project(columns, bounds, weights.astype(np.float32), height)
        for axis in random.permutation(features + directions):
            if axis < features:
                direction, slopes = np.eye(1, features, axis)[0], columns[axis]
            else:
                direction, slopes = unit(random.normal(size=features)), slope
                project(columns, bounds, direction.astype(np.float32), slope)
            step = best_step(profile(Lines(bounds, height, slopes), statistics, REACH, corners))
            if step:
                weights, moved = weights + step * direction, True
                height += np.float32(step) * slopes
        if not moved:
            break
    return unit(weights)


def best_step(along: Profile) -> float:
    """The middle of the best interval, or 0 if that gains too little for how far it is."""
    edges, bleu = along
    if len(bleu) == 1:
        return 0.0
    steps = (edges[:-1] + edges[1:]) / 2
    steps[0], steps[-1] = max(steps[0], edges[1] - OVERSHOOT), min(steps[-1], edges[-2] + OVERSHOOT)
    worth = np.where(np.diff(edges) > 1e-5, bleu - STEP_COST * np.abs(steps), -np.inf)
    best = np.argmax(worth)
    here = min(bleu[np.searchsorted(edges, 0.0, side) - 1] for side in ("left", "right"))
    return float(steps[best]) if worth[best] > here + LEAST_GAIN else 0.0


def unit(vector: Array) -> Array:
    return vector / (np.sqrt(np.sum(vector * vector)) or 1.0)
