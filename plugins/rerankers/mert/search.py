"""Several coarse climbs, the mean of their ends (Cettolo, Bertoldi and Federico 2011), and fine climbs."""

import numpy as np

from mtframe import Array, TuningSet, Weights
from mtframe_plugins._tuning.goal import Goal

from .climb import COARSE, FINE, climb, unit
from .landscape import Landscape, project

# A coarse climb that ends this many points under the best is on another hill, and stays out of the mean.
SAME_HILL = 0.5


def optimise(tuning: TuningSet, restarts: int, directions: int) -> Weights:
    lists = tuning.lists
    features = lists.features
    start = lists.vector(tuning.weights)
    sparse = {name: tuning.weights[name] for name in lists.sparse.names if tuning.weights.get(name)}
    if sparse:
        # Their weighted sum is one more score, so they are only scaled.
        size = sum(map(abs, sparse.values()))
        sparse = {name: weight / size for name, weight in sparse.items()}
        features = np.column_stack([features, lists.sparse.dot(sparse)])
        start = np.append(start, size)
    best = _best_weights(tuning, features, _normalised(start), restarts, directions).tolist()
    dense = dict(zip(lists.names, best[: len(lists.names)], strict=True))
    return dense | {name: weight * best[-1] for name, weight in sparse.items()}


def _best_weights(tuning: TuningSet, features: Array, start: Array, restarts: int, directions: int) -> Array:
    if len(features) == len(tuning.lists.sentences):
        return start
    goal = Goal.of(tuning)
    landscape = Landscape.of(features, goal)
    free = landscape.free
    if not free.any():
        return start
    origin = unit(np.linalg.solve(landscape.basis, start[free]))

    def coarse(number: int) -> tuple[Array, float]:
        random = np.random.default_rng([tuning.seed, number, 0])
        point = origin + unit(random.normal(size=len(origin))) / 2 if number or not origin.any() else origin
        point = climb(landscape, point, COARSE, directions, random)
        scores = np.empty(len(features), np.float32)
        project(landscape.columns, point.astype(np.float32), scores)
        return point, goal.reached(scores)

    def fine(number: int) -> tuple[Array, float]:
        point = climb(landscape, mean, FINE, directions, np.random.default_rng([tuning.seed, number, 1]))
        weights = start.copy()
        # The lists say too little of the other scores, so those keep their share.
        weights[free] = _normalised(landscape.basis @ point) * (np.abs(start[free]).sum() or 1.0)
        return judged(_normalised(weights))

    def judged(weights: Array) -> tuple[Array, float]:
        return weights, goal.reached(np.einsum("hk,k->h", features, weights))

    ends = list(tuning.workers.map(coarse, range(restarts + 1)))
    highest = max(reached for _, reached in ends)
    mean = np.mean([point for point, reached in ends if reached >= highest - SAME_HILL], axis=0)
    return max([judged(start), *tuning.workers.map(fine, range(restarts + 1))], key=lambda end: end[1])[0]


def _normalised(weights: Array) -> Array:
    return np.asarray(weights / (np.abs(weights).sum() or 1.0))
