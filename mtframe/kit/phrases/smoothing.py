"""Phrase probabilities from counts (Foster, Kuhn and Johnson 2006).

none          p(e | f) = c(f, e) / c(f)
good-turing   p(e | f) = c*(f, e) / c(f), where c* = (c + 1) n[c + 1] / n[c] for counts below 10
kneser-ney    p(e | f) = (c(f, e) - D(c(f, e))) / c(f) + alpha(f) * pairs(e) / pairs

n[c] is the number of pairs seen c times. D is modified Kneser-Ney's discount for 1, 2, and 3 or more;
alpha(f) is the share of c(f) that it takes away; pairs(e) is the number of distinct pairs that hold e.
"""

from collections.abc import Callable
from typing import Literal

import numpy as np

from mtframe.kit import spill
from mtframe.values.ragged import Array
from mtframe.values.workers import Workers

Smoothing = Literal["none", "kneser-ney", "good-turing"]
RELIABLE_COUNT = 10
FALLBACK_DISCOUNTS = (0.5, 1.0, 1.5)


class Conditional:
    """The probability of one side of each pair given the other. Arrays have a row for each pair."""

    def __init__(
        self, outcome: Array, given: Array, count: Array, smoothing: Smoothing, workers: Workers
    ) -> None:
        self._outcome = outcome
        self._given = given
        self._count = count
        self.totals = _sums(given, lambda part: count[part], workers)
        count_of_counts = np.zeros(RELIABLE_COUNT + 2)
        for part in spill.chunks(len(count)):
            count_of_counts += np.bincount(
                np.minimum(count[part], RELIABLE_COUNT + 1), minlength=RELIABLE_COUNT + 2
            )
        self._discounts = _DISCOUNTS[smoothing](count_of_counts)
        self._freed: Array | None = None
        if smoothing == "kneser-ney":
            discounts = self._discounts.astype(np.float32)
            self._freed = _sums(given, lambda part: discounts.take(count[part], mode="clip"), workers)
            self._pairs = _sums(outcome, lambda part: np.ones_like(count[part]), workers)

    def logs(self, rows: slice) -> Array:
        count = self._count[rows]
        given = self._given[rows]
        kept = count - self._discounts.take(count, mode="clip")
        if self._freed is not None:
            kept += self._freed.take(given) * (self._pairs.take(self._outcome[rows]) / len(self._count))
        return np.log(kept / self.totals.take(given))


def _sums(group: Array, values: Callable[[slice], Array], workers: Workers) -> Array:
    """np.bincount, a chunk at a time."""
    sums = spill.zeros(int(group.max(initial=0)) + 1, values(slice(0)).dtype, workers)
    for part in spill.chunks(len(group)):
        np.add.at(sums, group[part], values(part))
    return sums


# Each of these gives what is taken from a count, by count. Its last value serves all higher counts.


def _good_turing(n: Array) -> Array:
    count = np.arange(1, RELIABLE_COUNT)
    # As in Moses, the share that is kept is defined for any n, at most 1, and never falls as counts rise.
    share = (count + 1) / count * (n[count + 1] + 0.1) / (n[count] + 0.1)
    share = np.maximum.accumulate(share.clip(0.01, 1))
    return np.concatenate([[0], count * (1 - share), [0]])


def _kneser_ney(n: Array) -> Array:
    count = np.arange(1, 4)
    with np.errstate(divide="ignore", invalid="ignore"):
        discounts = count - (count + 1) * n[1] / (n[1] + 2 * n[2]) * n[count + 1] / n[count]
    # Tiny corpora, and those full of duplicates, give no estimate.
    usable = ((discounts > 0) & (discounts < count)).all()
    return np.concatenate([[0], discounts if usable else FALLBACK_DISCOUNTS])


_DISCOUNTS = {"none": lambda n: np.zeros(1), "good-turing": _good_turing, "kneser-ney": _kneser_ney}
