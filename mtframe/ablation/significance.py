"""Whether two systems differ by more than the choice of test sentences and the luck of tuning explain.

A system is an array of a metric's statistics, of shape (seeds, sentences, columns), and its score is the mean
over seeds. The test is approximate randomisation over all seeds' translations (Clark et al. 2011), and the
interval is a paired bootstrap over sentences (Koehn 2004).

Both treat sentences as independent, but an unlucky tuning run harms all of its sentences at once. So each
trial also gets a draw of the noise between seeds that resampling sentences does not account for.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mtframe.values.ragged import Array

# A metric's `score_all`.
Score = Callable[[Array], Array]

TRIALS = 10_000
CONFIDENCE = 0.95
_CELLS_AT_ONCE = 2_000_000
_ROUNDING = 1e-9


class Comparison(NamedTuple):
    delta: float
    interval: tuple[float, float]
    p: float


def compare(base: Array, variant: Array, score: Score, seed: int = 1, trials: int = TRIALS) -> Comparison:
    """The variant's mean score less the base's, with its interval and two-sided p-value."""
    if base.shape != variant.shape:
        raise ValueError("both systems must have the same seeds and sentences")
    if np.array_equal(base, variant):
        return Comparison(0.0, (0.0, 0.0), 1.0)
    random = np.random.default_rng(seed)
    # Sentences come first, so that one product sums every system and seed.
    both = np.ascontiguousarray(np.stack([base, variant]).transpose(2, 0, 1, 3), np.float64)
    observed = score(both.sum(axis=0))
    resampled = np.concatenate([score(sums) for sums in _resampled(both, random, trials)])
    shuffled = np.concatenate([score(sums) for sums in _shuffled(both, random, trials)])
    noise = _tuning_noise(observed, resampled, random)
    delta = float(_difference(observed))
    as_large = np.abs(_difference(shuffled) + noise) >= abs(delta) - _ROUNDING
    low, high = np.quantile(_difference(resampled) + noise, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
    return Comparison(delta, (float(low), float(high)), (int(as_large.sum()) + 1) / (trials + 1))


def holm(p_values: Sequence[float]) -> list[float]:
    """Corrected for their number (Holm 1979)."""
    order = np.argsort(p_values)
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(np.asarray(p_values)[order] * np.arange(len(order), 0, -1))
    return list(np.minimum(corrected, 1.0).tolist())


def _difference(scores: Array) -> Array:
    """Of scores by system and seed, in the last two axes."""
    return np.asarray((scores[..., 1, :] - scores[..., 0, :]).mean(axis=-1))


def _chunks(trials: int, sentences: int) -> Iterator[int]:
    size = max(1, _CELLS_AT_ONCE // sentences)
    return (min(size, trials - start) for start in range(0, trials, size))


def _resampled(both: Array, random: np.random.Generator, trials: int) -> Iterator[Array]:
    """Sums over sentences drawn with replacement, the same ones for every system and seed."""
    sentences = len(both)
    for size in _chunks(trials, sentences):
        drawn = random.integers(sentences, size=(size, sentences)) + sentences * np.arange(size)[:, None]
        counts = np.bincount(drawn.ravel(), minlength=drawn.size).reshape(drawn.shape)
        yield np.tensordot(counts.astype(np.float64), both, 1)


def _shuffled(both: Array, random: np.random.Generator, trials: int) -> Iterator[Array]:
    """Sums after half of the sentences change sides. A sentence's translations by all seeds move together."""
    sums = both.sum(axis=0)
    change = both[:, ::-1] - both
    for size in _chunks(trials, len(both)):
        swapped = random.integers(2, size=(size, len(both)), dtype=bool)
        yield sums + np.tensordot(swapped.astype(np.float64), change, 1)


def _tuning_noise(observed: Array, resampled: Array, random: np.random.Generator) -> Array:
    """For each trial, an error in the difference of means that comes from having tuned only a few times.

    A few seeds say little about their variance, so that is drawn too, with Welch's degrees of freedom. The part
    of it that is only sentences varying one by one is left out: the trials already hold that.
    """
    trials, _, seeds = resampled.shape
    variances = observed.var(axis=1, ddof=1) / seeds if seeds > 1 else np.zeros(2)
    if variances.sum() < _ROUNDING**2:
        return np.zeros(trials)
    freedom = (seeds - 1) * variances.sum() ** 2 / (variances**2).sum()
    between = variances.sum() * freedom / random.chisquare(freedom, trials)
    by_sentence = (resampled - observed).var(axis=2, ddof=1).mean(axis=0).sum() / seeds
    return np.asarray(np.sqrt(np.maximum(between - by_sentence, 0)) * random.standard_normal(trials))
