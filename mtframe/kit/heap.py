"""A binary max-heap of int64 in an array, each holding a score above and an index below."""

import numpy as np

from mtframe.kit.kernel import inner
from mtframe.values.ragged import Array

_INDEX_MASK = 0xFFFFFFFF


@inner
def heap_key(score: float, index: int) -> int:
    """Orders by the score, as a float32; of equal scores the lower index comes first."""
    bits = np.int64(np.float32(score).view(np.int32))
    return ((bits ^ ((bits >> 31) & 0x7FFFFFFF)) << 32) | (_INDEX_MASK - index)  # type: ignore[return-value]


@inner
def heap_index(key: int) -> int:
    return _INDEX_MASK - (key & _INDEX_MASK)


@inner
def sift_down(heap: Array, size: int, position: int, key: int) -> None:
    """Puts `key` in the place of the entry at `position`, or below it."""
    child = 2 * position + 1
    while child + 1 < size:
        child += heap[child + 1] > heap[child]
        if heap[child] <= key:
            break
        heap[position] = heap[child]
        position = child
        child = 2 * child + 1
    if child + 1 == size and heap[child] > key:
        heap[position] = heap[child]
        position = child
    heap[position] = key


@inner
def heapify(heap: Array, size: int) -> None:
    for position in range(size // 2 - 1, -1, -1):
        sift_down(heap, size, position, heap[position])


@inner
def heap_push(heap: Array, size: int, key: int) -> int:
    """Returns the new size."""
    position = size
    while position > 0 and heap[(position - 1) >> 1] < key:
        heap[position] = heap[(position - 1) >> 1]
        position = (position - 1) >> 1
    heap[position] = key
    return size + 1


@inner
def heap_pop(heap: Array, size: int) -> int:
    """Returns the index in the top entry. The size is then one less."""
    top = heap[0]
    sift_down(heap, size - 1, 0, heap[size - 1])
    return heap_index(top)
