"""log p(orientation | option) = log softmax(bias[n] + the sum of the weights of its n known features).

A softmax ignores a constant, so only the four log-odds against monotone are stored: swap and other, towards
each neighbour. They are int16 multiples of one `step`. Entries are sorted into as many buckets as there are
features by the high half of their key, and told apart by the low half, so a feature takes 16 bytes and an
unknown one is taken for a known one about once in 4 billion times.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtframe import Array, bounds_of
from mtframe.kit.kernel import inner, lean_kernel
from mtframe.kit.storage import load_array, require, save_array
from mtframe_plugins._reordering.features import Batch, Templates, pair_features, span_features

ODDS = 4
ENTRY = np.dtype([("check", "<u4"), ("odds", "<i2", (ODDS,))])
_LARGEST = np.iinfo(np.int16).max
_HALF = np.uint64(32)


class LinearModel(NamedTuple):
    buckets: Array  # uint32 (buckets + 1,): each one's first entry
    entries: Array  # ENTRY
    bias: Array  # float32 (rows, ODDS). An option with more features than it has rows takes the last.
    step: Array  # float32 (1,)

    @staticmethod
    def build(keys: Array, weights: Array, bias: Array) -> "LinearModel":
        """`weights` is (features, neighbours, classes), and `bias` (rows, neighbours, classes)."""
        odds = _odds(weights)
        size = max(len(keys), 1)
        step = np.float32(max(np.abs(odds).max(initial=0), 1) / _LARGEST)
        bucket = ((keys.view(np.uint64) >> _HALF) * np.uint64(size) >> _HALF).astype(np.int64)
        entries = np.empty(len(keys), ENTRY)
        entries["check"] = keys.astype(np.uint32)
        entries["odds"] = np.rint(odds / step)
        buckets = bounds_of(np.bincount(bucket, minlength=size)).astype(np.uint32)
        order = np.argsort(bucket, kind="stable")
        return LinearModel(buckets, entries[order], _odds(bias).astype(np.float32), np.array([step]))

    def scores(self, batch: Batch, templates: Templates) -> Array:
        """float32 (options, 6), in the order of `ReorderingModel.score_names`."""
        logits = np.zeros((3, 2, len(batch.sentence)), np.float32)
        keys = np.empty(batch.room(templates).max(initial=0), np.int64)
        _log_odds(self, batch, templates, keys, logits)
        # Classes come first so that numpy can take several exponentials at once, which a kernel does not.
        logits -= logits.max(axis=0)
        logits -= np.log(np.exp(logits).sum(axis=0))
        return logits.T.reshape(-1, 6)

    def save(self, folder: Path) -> None:
        for name, array in zip(self._fields, self, strict=True):
            save_array(folder, name, array)

    @staticmethod
    def load(folder: Path) -> "LinearModel":
        buckets = load_array(folder, "buckets", np.uint32)
        entries = load_array(folder, "entries", ENTRY)
        bias = load_array(folder, "bias", np.float32, 2)
        step = load_array(folder, "step", np.float32)
        fit = len(buckets) > 1 and buckets[-1] == len(entries) and (buckets[1:] >= buckets[:-1]).all()
        require(fit, folder, "its buckets do not fit its entries")
        require(
            len(bias) > 0 and bias.shape[1] == ODDS and len(step) == 1, folder, "an array has the wrong shape"
        )
        require(np.isfinite(bias).all() and np.isfinite(step).all(), folder, "a weight is not finite")
        return LinearModel(buckets, entries, bias, step)


def _odds(weights: Array) -> Array:
    return (weights[:, :, 1:] - weights[:, :, :1]).reshape(len(weights), ODDS)


Sums = tuple[int, int, int, int, int]  # the four log-odds in steps, and the number of known features


@lean_kernel
def _log_odds(model: LinearModel, batch: Batch, templates: Templates, keys: Array, logits: Array) -> None:
    shared = (0, 0, 0, 0, 0)
    step = model.step[0]
    for row in range(len(batch.sentence)):
        if row == 0 or not _same_span(batch, row - 1, row):
            shared = _add(model, keys, span_features(batch, templates, row, keys, 0), (0, 0, 0, 0, 0))
        sums = _add(model, keys, pair_features(batch, templates, row, keys, 0), shared)
        known = min(sums[ODDS], len(model.bias) - 1)
        logits[1, 0, row] = model.bias[known, 0] + step * sums[0]
        logits[2, 0, row] = model.bias[known, 1] + step * sums[1]
        logits[1, 1, row] = model.bias[known, 2] + step * sums[2]
        logits[2, 1, row] = model.bias[known, 3] + step * sums[3]


@inner
def _same_span(batch: Batch, one: int, other: int) -> bool:
    return (
        batch.end[one] == batch.end[other]
        and batch.start[one] == batch.start[other]
        and batch.sentence[one] == batch.sentence[other]
    )


@inner
def _add(model: LinearModel, keys: Array, count: int, sums: Sums) -> Sums:
    previous_swap, previous_other, next_swap, next_other, known = sums
    size = np.uint64(len(model.buckets) - 1)
    for position in range(count):
        bucket = np.int64((np.uint64(keys[position]) >> _HALF) * size >> _HALF)
        check = np.uint32(keys[position])
        for index in range(model.buckets[bucket], model.buckets[bucket + 1]):
            entry = model.entries[index]
            if entry.check == check:
                previous_swap += entry.odds[0]
                previous_other += entry.odds[1]
                next_swap += entry.odds[2]
                next_other += entry.odds[3]
                known += 1
                break
    return previous_swap, previous_other, next_swap, next_other, known
