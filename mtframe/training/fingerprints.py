"""Telling hypotheses apart by a 64-bit hash."""

import numpy as np

from mtframe.kit.hashing import combine, hash_range
from mtframe.kit.kernel import lean_kernel
from mtframe.values.nbest import NBestLists
from mtframe.values.ragged import Array, Ragged


def hypothesis_fingerprints(lists: NBestLists) -> Array:
    """Equal for hypotheses of one sentence with the same tokens and, to float32, the same dense scores."""
    fingerprints = lists.sentence
    _mix_in(fingerprints, lists.target.tokens, lists.features.astype(np.float32).view(np.int32))
    return fingerprints


@lean_kernel
def _mix_in(fingerprints: Array, tokens: Ragged, scores: Array) -> None:
    for row in range(len(fingerprints)):
        key = hash_range(
            combine(0, fingerprints[row]), tokens.values, tokens.bounds[row], tokens.bounds[row + 1]
        )
        for column in range(scores.shape[1]):
            key = combine(key, scores[row, column])
        fingerprints[row] = key
