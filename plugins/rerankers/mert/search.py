"""Several climbs, and the choice among their ends."""

import numpy as np

from mtframe import Array, TuningSet, Weights
from mtframe.kit.bleu import corpus_bleu

from .climb import Landscape, climb, unit


def optimise(tuning: TuningSet, restarts: int, directions: int) -> Weights:
    lists = tuning.lists
    start = lists.vector(tuning.weights)
    if not len(lists):
        return dict(zip(lists.names, _normalised(start).tolist(), strict=True))
    sizes = np.diff(lists.bounds)
    centred = lists.features - np.repeat(lists.features[lists.bounds[:-1]], sizes, axis=0)
    squares = np.add.reduceat(centred * centred, lists.bounds[:-1]) / sizes[:, None]
    varies = squares > 1e-12
    free = varies.any(axis=0)
    spread = np.sqrt(squares.sum(axis=0)[free] / varies.sum(axis=0)[free])
    columns = np.ascontiguousarray((centred[:, free] / spread).T, np.float32)
    landscape = Landscape(columns, lists.bounds, tuning.statistics)

    def attempt(number: int) -> Array:
        random = np.random.default_rng([tuning.seed, number])
        point = unit(start[free] * spread)
        if number or not point.any():
            point = point + 0.5 * unit(random.normal(size=len(point)))
        end = climb(landscape, point, directions, random) / spread
        weights = start.copy()
        weights[free] = _normalised(end) * (np.abs(start[free]).sum() or 1.0)
        return _normalised(weights)

    def bleu(weights: Array) -> float:
        chosen = lists.best(np.einsum("hk,k->h", lists.features, weights))
        return corpus_bleu(tuning.statistics[chosen].sum(axis=0), effective_order=True)

    ends = tuning.workers.map(attempt, range(restarts + 1)) if free.any() else ()
    return dict(zip(lists.names, max([_normalised(start), *ends], key=bleu).tolist(), strict=True))


def _normalised(weights: Array) -> Array:
    return weights / (np.abs(weights).sum() or 1.0)
