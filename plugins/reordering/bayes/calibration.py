"""Naive Bayes counts the same evidence many times over, so it is too sure of itself.

Calibration is a small logistic regression on sentences that were not counted, for each neighbour:

    p(k | option) ∝ exp(prior[k] + Σ over kinds of feature: scale[kind] · the log-likelihoods of that kind)

It starts from naive Bayes itself, and is drawn back towards it, which matters only where data is scarce. The
scales are then multiplied into the model, so they cost nothing in decoding.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax

from mtframe import Array, Ragged, TrainingContext
from mtframe_plugins._reordering.features import KINDS, kinds_of
from mtframe_plugins._reordering.selection import Examples, Selected

from .estimates import Estimate

HELD_OUT_SHARE = 0.1
HELD_OUT_WORDS = 20_000
# Instances overlap, so a sample of them says about as much as all.
MOST_INSTANCES = 30_000
PULL = 1.0


class Split(NamedTuple):
    counted: Array
    held_out: Array


class Calibration(NamedTuple):
    scales: Array  # (kinds, neighbours)
    priors: Array  # (neighbours, classes)

    def apply(self, selected: Selected, model: Estimate) -> Estimate:
        scales = self.scales[kinds_of(selected.keys)]
        return model._replace(priors=self.priors, likelihoods=model.likelihoods * scales[:, :, None])


def hold_out(context: TrainingContext) -> Split | None:
    """None if no sentence can be spared."""
    order = np.random.default_rng(context.seed).permutation(len(context.corpus))
    enough = int(np.searchsorted(context.corpus.source.lengths[order].cumsum(), HELD_OUT_WORDS)) + 1
    size = min(int(HELD_OUT_SHARE * len(order)), enough)
    return Split(np.sort(order[size:]), np.sort(order[:size])) if size else None


def fit_calibration(selected: Selected, model: Estimate, held_out: Sequence[Examples]) -> Calibration:
    classes = np.concatenate([chunk.classes for chunk in held_out])
    rows = np.arange(0, len(classes), len(classes) // MOST_INSTANCES + 1)
    keys = Ragged.concatenate([chunk.features for chunk in held_out]).take(rows)
    features, classes = selected.numbered(Examples(keys, classes[rows]))
    cell = kinds_of(selected.keys)[features.values] * len(rows) + features.row_of_value()
    fitted = []
    for side, priors in enumerate(model.priors):
        likelihoods = model.likelihoods[features.values, side]
        sums = np.stack([np.bincount(cell, column, KINDS * len(rows)) for column in likelihoods.T])
        evidence = (sums - sums.mean(axis=0)).reshape(len(priors), KINDS, len(rows))
        fitted.append(_regress(evidence, classes[:, side], np.concatenate([np.ones(KINDS), priors])))
    return Calibration(np.stack(fitted)[:, :KINDS].T, np.stack(fitted)[:, KINDS:])


def _regress(evidence: Array, classes: Array, start: Array) -> Array:
    """The scales, then the priors. `evidence` is (classes, kinds, instances)."""
    observed = np.arange(len(evidence))[:, None] == classes

    def loss(parameters: Array) -> tuple[float, Array]:
        # einsum adds in one order, whatever the number of BLAS threads.
        logits = np.einsum("ckn,k->cn", evidence, parameters[:KINDS]) + parameters[KINDS:, None]
        logs = log_softmax(logits, axis=0)
        moved = parameters - start
        excess = np.exp(logs) - observed
        gradient = np.concatenate([np.einsum("ckn,cn->k", evidence, excess), excess.sum(axis=1)])
        return PULL / 2 * (moved**2).sum() - (logs * observed).sum(), gradient + PULL * moved

    return np.asarray(minimize(loss, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-7}).x)
