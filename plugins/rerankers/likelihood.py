"""Och and Ney (2002), "Discriminative Training and Maximum Entropy Models for Statistical Machine Translation".

loss(w) = - sum over lists of log p(one of its best translations) + prior / 2 × |w - start|²
p       = softmax of w · features within the list
"""

import attrs
import numpy as np

from mtframe import Array, Tuner, TuningSet, Weights, option


@attrs.define
class Likelihood(Tuner):
    """Makes the translations that the metric likes best as probable as it can. Steady on a small tuning set.

    It suits accuracy, where a translation is right or wrong.
    """

    name = "likelihood"

    prior: float = option(10.0, "How strongly the weights are held to where they start.", minimum=0)

    def learn(self, tuning: TuningSet) -> Weights:
        from scipy.optimize import minimize

        from mtframe_plugins._tuning.goal import Goal

        lists = tuning.lists
        start = lists.vector(tuning.weights)
        merits = Goal.of(tuning).sentence_gains()
        is_best = merits == np.maximum.reduceat(merits, lists.bounds[:-1])[lists.sentence]
        features = lists.features - lists.features[lists.bounds[lists.sentence]]

        def loss(weights: Array) -> tuple[float, Array]:
            scores = np.einsum("hk,k->h", features, weights)
            of_all, shares = _softmax(scores, lists.bounds)
            of_best, best_shares = _softmax(np.where(is_best, scores, -np.inf), lists.bounds)
            moved = weights - start
            gradient = np.einsum("h,hk->k", shares - best_shares, features) + self.prior * moved
            return of_all - of_best + self.prior / 2 * float(moved @ moved), gradient

        learned = minimize(loss, start, jac=True, method="L-BFGS-B").x if len(start) else start
        return dict(zip(lists.names, learned.tolist(), strict=True))


def _softmax(scores: Array, bounds: Array) -> tuple[float, Array]:
    """Within each list. Returns the sum of the lists' log-normalisers, and each row's share."""
    lengths = np.diff(bounds)
    highest = np.maximum.reduceat(scores, bounds[:-1])
    weights = np.exp(scores - np.repeat(highest, lengths))
    totals = np.add.reduceat(weights, bounds[:-1])
    return float((highest + np.log(totals)).sum()), weights / np.repeat(totals, lengths)
