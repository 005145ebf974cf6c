"""The learners that the paper compares with lasso and ridge. Each gives a value for every target column.

l1          least absolute deviations. With fewer pairs than features many mappings fit exactly, so a slight L1
            penalty chooses among them
svr, svc    support vector regression and classification, with a Gaussian kernel
iterative   gradient steps on the squared error, after each of which small coefficients are set to 0
logistic    logistic regression
"""

from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from mtframe import Array
from mtframe_plugins._regression.measures import Grid, Settings
from mtframe_plugins._regression.problem import Merged, Problem

TIE_BREAK = 1e-3
LANDWEBER_STEPS = 100
_NEED_SCIKIT_LEARN = ("svr", "svc", "logistic")


def least_absolute(problem: Problem, settings: Settings) -> Array:
    inputs = Merged.of(problem.source.matrix)
    targets = problem.outputs.matrix.T.toarray()
    (pairs, size) = inputs.matrix.shape
    identity = sparse.eye_array(inputs.matrix.shape[0])
    # Coefficients and residuals are each the difference of two non-negative variables.
    equations = sparse.hstack([inputs.matrix, -inputs.matrix, identity, -identity], format="csc")
    costs = np.repeat([TIE_BREAK, 1.0], [2 * size, 2 * pairs])
    query = np.bincount(inputs.group, problem.query) / inputs.sizes
    solutions = np.array(
        [linprog(costs, A_eq=equations, b_eq=y, options={"presolve": False}).x for y in targets]
    )
    return np.asarray((solutions[:, :size] - solutions[:, size : 2 * size]) @ query)


def iterative_thresholding(problem: Problem, settings: Settings) -> Array:
    """Hard thresholding, with a step for each feature that cannot overshoot. Equal features move as one."""
    inputs = Merged.of(problem.source.matrix)
    source = inputs.matrix.astype(np.float32)
    target = problem.outputs.matrix.toarray().astype(np.float32)
    steps = (sparse.diags_array(1 / (source.T @ source.sum(axis=1))) @ source.T).tocsr()
    weights = np.zeros((source.shape[1], target.shape[1]), np.float32)
    for _ in range(LANDWEBER_STEPS):
        weights += steps @ (target - source @ weights)
        weights *= np.abs(weights) > settings["cutoff"]
    return np.asarray(np.bincount(inputs.group, problem.query) / inputs.sizes @ weights)


def support_vector_regression(problem: Problem, settings: Settings) -> Array:
    from sklearn.svm import SVR

    kernel, query = _gaussian(problem)
    model = SVR(kernel="precomputed", C=settings["cost"])
    return _each(problem, False, lambda y: _expansion(model.fit(kernel, y), query))


def support_vector_classification(problem: Problem, settings: Settings) -> Array:
    from sklearn.svm import SVC

    kernel, query = _gaussian(problem)
    model = SVC(kernel="precomputed", C=settings["cost"])
    return _each(problem, True, lambda y: _expansion(model.fit(kernel, y), query))


def logistic(problem: Problem, settings: Settings) -> Array:
    from sklearn.linear_model import LogisticRegression

    source = sparse.csr_matrix(problem.source.matrix.toarray())
    query = problem.query
    model = LogisticRegression(C=settings["cost"], solver="liblinear")
    return _each(problem, True, lambda y: model.fit(source, y).coef_[0] @ query + model.intercept_[0])


def _gaussian(problem: Problem) -> tuple[Array, Array]:
    """Among the pairs, and with the sentence. The width is the pairs' mean squared distance."""
    points = sparse.vstack([problem.source.matrix, sparse.csr_array(problem.query[None])])
    products = (points @ points.T).toarray()
    distances = products.diagonal()[:, None] + products.diagonal() - 2 * products
    kernel = np.exp(-distances / max(distances[:-1, :-1].mean(), 1))
    return np.ascontiguousarray(kernel[:-1, :-1]), kernel[-1, :-1]


def _expansion(model: Any, query: Array) -> float:
    return float(model.dual_coef_[0] @ query[model.support_] + model.intercept_[0])


def _each(problem: Problem, classify: bool, fit: Callable[[Array], float]) -> Array:
    from sklearn import config_context

    targets = problem.outputs.matrix.T.toarray()
    with config_context(assume_finite=True, skip_parameter_validation=True):
        if not classify:
            return np.array([fit(y) for y in targets])
        # A classifier needs both classes. An n-gram that every pair has gets a full margin.
        return np.array([1.0 if y.all() else fit((y > 0).astype(np.int64)) for y in targets])


_COSTS = {"cost": [0.3, 1, 3, 10, 30, 100, 300]}
RIVALS: dict[str, tuple[Callable[[Problem, Settings], Array], Grid]] = {
    "l1": (least_absolute, {}),
    "svr": (support_vector_regression, _COSTS),
    "iterative": (iterative_thresholding, {"cutoff": [0.001, 0.003, 0.01, 0.02, 0.04]}),
    "logistic": (logistic, _COSTS),
    "svc": (support_vector_classification, _COSTS),
}


def is_installed(learner: str) -> bool:
    return learner not in _NEED_SCIKIT_LEARN or find_spec("sklearn") is not None
