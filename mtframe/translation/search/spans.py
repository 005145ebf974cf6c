"""Kernels for collecting a batch's translation options."""

import numpy as np

from mtframe.kit.hashing import combine
from mtframe.kit.heap import heap_key, heap_pop, heapify
from mtframe.kit.kernel import lean_kernel
from mtframe.values.ragged import Array, Ragged


def all_spans(tokens: Ragged, longest: int, slots: int) -> Array:
    """Four rows: each span's sentence, start and end, and the index of the first span with the same words."""
    spans = np.empty((4, len(tokens.values) * longest), np.int32)
    count = _write_spans(tokens, longest, np.empty(slots, np.int64), np.full(slots, -1, np.int32), spans)
    return spans[:, :count]


@lean_kernel
def _write_spans(tokens: Ragged, longest: int, keys: Array, firsts: Array, spans: Array) -> int:
    """`keys` and `firsts` are a hash table, from the hash of some words to the first span that has them."""
    mask = len(keys) - 1
    count = 0
    for sentence in range(len(tokens.bounds) - 1):
        offset = tokens.bounds[sentence]
        length = tokens.bounds[sentence + 1] - offset
        for start in range(length):
            key = 0
            for end in range(start + 1, min(start + longest, length) + 1):
                key = combine(key, tokens.values[offset + end - 1])
                slot = key & mask
                while firsts[slot] >= 0 and keys[slot] != key:
                    slot = (slot + 1) & mask
                if firsts[slot] < 0:
                    keys[slot] = key
                    firsts[slot] = count
                spans[0, count] = sentence
                spans[1, count] = start
                spans[2, count] = end
                spans[3, count] = firsts[slot]
                count += 1
    return count


@lean_kernel
def best_of_groups(group: Array, scores: Array, limit: int, heap: Array, rows: Array) -> int:
    """Writes the best `limit` rows of each run of equal `group` values, best first, and returns their count."""
    count = first = 0
    while first < len(group):
        size = 0
        while first + size < len(group) and group[first + size] == group[first]:
            heap[size] = heap_key(scores[first + size], first + size)
            size += 1
        heapify(heap, size)
        for taken in range(min(size, limit)):
            rows[count] = heap_pop(heap, size - taken)
            count += 1
        first += size
    return count
