"""The learners that give a mapping W, with Y ~ X W. X is (pairs, source features), Y (pairs, targets).

Each returns only the rows of W for the `wanted` source features, which are those of the sentence.
"""

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.sparse import csr_array

from mtframe import Array, Ragged
from mtframe_plugins._regression.measures import Grid, Settings
from mtframe_plugins._regression.problem import Merged, Problem
from mtframe_plugins._regression.stagewise import Stages, fit_stages

STEP = 0.05
GRIDS: dict[str, Grid] = {
    "ridge": {"penalty": [0.1, 0.3, 1, 3, 10, 20, 40, 80, 160]},
    "lasso": {"penalty": [0.06, 0.125, 0.25, 0.5, 1, 2, 3, 4, 6], "iterations": [15, 30, 60, 120, 240]},
}


def ridge(source: csr_array, target: csr_array, wanted: Array, penalty: float) -> Array:
    """Minimises |Y - X W|^2 + penalty |W|^2 in the dual: W = X' (X X' + penalty I)^-1 Y."""
    kernel = (source @ source.T).toarray() + penalty * np.eye(source.shape[0])
    return np.asarray(target.T @ cho_solve(cho_factor(kernel), source[:, wanted].toarray())).T


def lasso(
    source: csr_array, target: csr_array, wanted: Array, penalty: float, iterations: int, step: float = STEP
) -> Array:
    """Approaches the minimum of |Y - X W|^2 + penalty |W|_1. Equal features share their coefficient evenly."""
    inputs = Merged.of(source)
    matrix = inputs.matrix.astype(np.float32)
    size = inputs.matrix.shape[1]
    moves = (matrix.T.tocsr() @ (matrix * np.float32(step))).toarray()
    starts = (target.T.tocsr() @ matrix).astype(np.float32)
    work = Stages(
        moves, moves.diagonal() / 2, np.empty(size, np.float32), np.zeros(size, np.int64), np.empty(size, np.int64)
    )  # fmt: skip
    groups = inputs.group[wanted]
    steps = np.empty((target.shape[1], len(wanted)))
    rows = Ragged(starts.indices.astype(np.int32), starts.indptr.astype(np.int64))
    fit_stages(work, rows, starts.data, penalty / 2, iterations, groups, steps)
    return (steps * (step / inputs.sizes[groups])).T


def mapping(learner: str, problem: Problem, settings: Settings) -> Array:
    """W, with a row for each of `problem.ngrams` and a column for each target feature."""
    if problem.is_empty:
        return np.zeros((len(problem.columns), len(problem.outputs.group)))
    return _fit(learner, problem, settings)[:, problem.outputs.group]


def prediction(learner: str, problem: Problem, settings: Settings) -> Array:
    """The sentence's value for each column of `problem.outputs`."""
    return np.einsum("s,st->t", np.sqrt(problem.ngrams.length), _fit(learner, problem, settings))


def _fit(learner: str, problem: Problem, settings: Settings) -> Array:
    data = problem.source.matrix, problem.outputs.matrix, problem.columns
    if learner == "ridge":
        return ridge(*data, settings["penalty"])
    return lasso(*data, settings["penalty"], int(settings["iterations"]))
