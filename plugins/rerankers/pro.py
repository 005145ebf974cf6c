"""Pairwise ranking optimisation (Hopkins and May 2011).

minimise  sum over pairs of log(1 + exp(-w · (better - worse)))  +  l2 * |w|² / 2
"""

from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from mtframe import Array, Tuner, hookimpl, option
from mtframe_plugins._tuning.ranking import RankingTuner

if TYPE_CHECKING:
    from mtframe_plugins._tuning.matrix import Space


@attrs.define
class Pro(RankingTuner):
    """Pairwise ranking optimisation: logistic regression on sampled pairs. Takes sparse features."""

    name = "pro"

    samples: int = option(5000, "Pairs drawn from each list.", minimum=1)
    pairs: int = option(
        50, "Of those, how many are kept: the ones that differ most by the metric.", minimum=1
    )
    min_difference: float = option(
        5.0, "A pair must differ by more than this, on the scale of BLEU+1.", minimum=0
    )
    max_difference: float = option(100.0, "And by no more than this. 100: no limit.", minimum=0)
    max_length_difference: int = option(
        5, "And by no more words than this. Overlong translations in pairs breed more of them.", minimum=0
    )
    l2: float = option(1.0, "The penalty on squared weights.", minimum=0)

    def rank(self, space: "Space", gains: Array, random: np.random.Generator) -> Array:
        from mtframe_plugins._tuning.pairs import Cutoffs, sample_pairs

        most = self.max_difference if self.max_difference < 100 else np.inf
        cutoffs = Cutoffs(self.min_difference, most, self.max_length_difference)
        pairs = sample_pairs(space.lists, gains, self.samples, self.pairs, cutoffs, random)
        vector = np.zeros(space.width)
        if len(pairs) and space.width:
            examples = _rows(space, pairs[:, 0]) - _rows(space, pairs[:, 1])
            # Most of millions of sparse names are in no pair, and would only slow the optimiser.
            used = np.flatnonzero(np.bincount(examples.indices, minlength=space.width))
            if len(used):
                vector[used] = logistic_regression(examples[:, used], self.l2)
        return vector


def _rows(space: "Space", rows: Array) -> Any:
    from scipy import sparse

    values = space.lists.sparse.take(rows)
    shape = len(rows), len(values.names)
    rest = sparse.csr_array((values.values, values.columns.values, values.columns.bounds), shape)
    return sparse.hstack([sparse.csr_array(space.matrix.dense[rows]), rest], "csr", np.float64)


def logistic_regression(examples: Any, l2: float) -> Array:
    """Every row of the sparse matrix is a positive example. There is no intercept."""
    from scipy.optimize import minimize
    from scipy.special import expit

    def loss(weights: Array) -> tuple[float, Array]:
        margins = examples @ weights
        value = np.logaddexp(0, -margins).sum() + l2 * np.sum(weights * weights) / 2
        return value, l2 * weights - examples.T @ expit(-margins)

    start = np.zeros(examples.shape[1])
    return np.asarray(minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": 100}).x)


@hookimpl
def mtframe_rerankers() -> list[type[Tuner]]:
    return [Pro]
