"""Naive Bayes from counts. With c[m, k] instances of class k that have feature m, and a = c + pseudo-count:

    mle, map   p(features | k) ∝ ∏ a[m, k] / A[k]                        where A[k] = Σ a[m, k]
    bayesian   p(features | k) ∝ ∏ a[m, k] · Γ(A[k]) / Γ(A[k] + n)       for an option with n features

The pseudo-count is 0, alpha - 1 and alpha. The second line is the Dirichlet-multinomial for counts of 0 and 1.
It is the first divided by ∏ (1 + j / A[k]) over j < n, so all three are linear models with a bias for each n.
"""

from typing import NamedTuple

import numpy as np

from mtframe import Array
from mtframe_plugins._reordering.selection import Selected

# Stands for a count of 0, so that every score is finite.
NEVER = 1e-10
# Far more features than a phrase pair has.
LONGEST = 255


class Estimate(NamedTuple):
    """Logs. The last two axes are neighbours and classes."""

    priors: Array
    likelihoods: Array  # a row for each feature
    by_length: Array  # a row for each n, or one for all


def estimate(selected: Selected, method: str, alpha: float) -> Estimate:
    pseudo_count = {"mle": 0.0, "map": alpha - 1, "bayesian": alpha}[method]
    posterior = selected.counts + max(pseudo_count, NEVER)
    mass = np.maximum(posterior.sum(axis=0), NEVER)
    by_length = np.zeros((1, *mass.shape))
    if method == "bayesian":
        growth = np.log1p(np.arange(LONGEST)[:, None, None] / mass)
        by_length = np.concatenate([by_length, -growth.cumsum(axis=0)])
    totals = np.maximum(selected.totals, NEVER)
    return Estimate(np.log(totals / totals.sum(axis=1, keepdims=True)), np.log(posterior / mass), by_length)
