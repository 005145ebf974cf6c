"""How useful a training pair (S, T) is for translating a sentence U.

    dice:   the sum, over the words y of U's n-grams and the words t of T, of dice(y, t), over |T| log(1 + |S|)
    decay:  the sum, over U's n-grams in S, of 1 / (1 + the selected pairs that have it), over the root of |S|

The paper has log |S|, which is 0 for one word. Feature decay is that of Biçici and Yuret (2011), simplified.
"""

import numpy as np

from mtframe import BEGIN, END, Array, Ragged
from mtframe.kit.heap import heap_index, heap_key, heapify, sift_down
from mtframe.kit.kernel import inner, lean_kernel


@lean_kernel
def dice_scores(candidates: Array, source: Ragged, target: Ragged, affinity: Array, scores: Array) -> None:
    """`affinity[t]` is the sum of dice(y, t) over the y."""
    for index, pair in enumerate(candidates):
        start = target.bounds[pair]
        stop = target.bounds[pair + 1]
        total = 0.0
        for position in range(start, stop):
            total += affinity[target.values[position]]
        scores[index] = total / ((stop - start) * np.log1p(source.bounds[pair + 1] - source.bounds[pair]))


@lean_kernel
def take_turns(lists: Ragged, scores: Array, heap: Array, chosen: Array) -> int:
    """Each list in turn gives its best pair that is not yet chosen. Returns how many `chosen` got."""
    for entry in range(len(heap)):
        heap[entry] = heap_key(scores[entry], lists.values[entry])
    for row in range(len(lists.bounds) - 1):
        heapify(heap[lists.bounds[row] :], lists.bounds[row + 1] - lists.bounds[row])
    count = 0
    before = -1
    while count > before:
        before = count
        for row in range(len(lists.bounds) - 1):
            start, stop = lists.bounds[row], lists.bounds[row + 1]
            if count < len(chosen):
                count += _give_best(heap[start:stop], chosen, count)
    return count


_SPENT = np.iinfo(np.int64).min


@inner
def _give_best(heap: Array, chosen: Array, count: int) -> bool:
    while heap[0] != _SPENT:
        pair = heap_index(heap[0])
        seen = False
        sift_down(heap, len(heap), 0, _SPENT)
        for index in range(count):
            seen |= chosen[index] == pair
        if not seen:
            chosen[count] = pair
            return True
    return False


@lean_kernel
def list_features(
    candidates: Array, source: Ragged, number: Array, bigram: Array, last_row: Array, features: Ragged
) -> None:
    """Row i of `features` becomes the distinct words and bigrams of U that candidate i has.

    They are numbered by `number[word]` and `bigram[number, number]`, with 0 for those that U lacks.
    """
    size = 0
    for row, pair in enumerate(candidates):
        previous = number[BEGIN]
        stop = source.bounds[pair + 1]
        last_row[0] = row
        for position in range(source.bounds[pair], stop):
            word = number[source.values[position]]
            size = _note(features, size, last_row, row, word)
            size = _note(features, size, last_row, row, bigram[previous, word])
            previous = word
        size = features.bounds[row + 1] = _note(features, size, last_row, row, bigram[previous, number[END]])


@inner
def _note(features: Ragged, size: int, last_row: Array, row: int, feature: int) -> int:
    is_new = last_row[feature] != row
    features.values[size] = feature
    last_row[feature] = row
    return size + (1 if is_new else 0)


@lean_kernel
def decay_greedily(features: Ragged, scale: Array, worth: Array, heap: Array, chosen: Array) -> None:
    """Fills `chosen` with rows of `features`. Scores only fall, so only the top of the heap is kept fresh."""
    for row in range(len(heap)):
        heap[row] = heap_key(_decayed(features, row, worth) * scale[row], row)
    heapify(heap, len(heap))
    count = 0
    while count < len(chosen):
        row = heap_index(heap[0])
        key = heap_key(_decayed(features, row, worth) * scale[row], row)
        if key == heap[0]:
            chosen[count] = row
            key = _SPENT
            count += 1
            for position in range(features.bounds[row], features.bounds[row + 1]):
                feature = features.values[position]
                worth[feature] /= 1 + worth[feature]  # 1, 1/2, 1/3 ...
        sift_down(heap, len(heap), 0, key)


@inner
def _decayed(features: Ragged, row: int, worth: Array) -> float:
    total = 0.0
    for position in range(features.bounds[row], features.bounds[row + 1]):
        total += worth[features.values[position]]
    return total
