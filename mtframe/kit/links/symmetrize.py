"""One set of links from the two directions' alignments (Koehn et al. 2003), in the order of Moses's symal.

Start from the links that both directions have. *grow* adds links of either direction that are next to a
chosen one and have a word that is still free, *diag* counts diagonal neighbours too, and *final* then adds
any link with a free word: with *and*, two free words.
"""

from typing import NamedTuple

import numpy as np

from mtframe.kit.kernel import inner, lean_kernel
from mtframe.values.ragged import Array, Ragged

UNLINKED = -1
# Steps in (source, target); the last four are diagonal.
NEIGHBOURS = np.array([(0, -1), (-1, 0), (0, 1), (1, 0), (-1, -1), (1, -1), (-1, 1), (1, 1)])
# How many of the neighbours to grow into, and how many free words the final step asks of a link (3: no link).
GROWTH = {
    "grow-diag-final-and": (8, 2),
    "grow-diag-final": (8, 1),
    "grow-diag": (8, 3),
    "grow": (4, 3),
    "intersection": (0, 3),
    "union": (0, 0),
    "forward": (0, 0),
    "reverse": (0, 0),
}


class _Pair(NamedTuple):
    forward: Array
    reverse: Array
    chosen: Array  # bool (source, target), flat
    source_covered: Array
    target_covered: Array


def symmetrize(forward: Ragged, reverse: Ragged, method: str) -> Ragged:
    """Sorted links. `forward` has each target word's source position, and `reverse` each source word's target
    position: int16, within the sentence, or UNLINKED."""
    if method == "forward":
        reverse = Ragged(np.full_like(reverse.values, UNLINKED), reverse.bounds)
    elif method == "reverse":
        forward = Ragged(np.full_like(forward.values, UNLINKED), forward.bounds)
    sources, targets = len(reverse.values), len(forward.values)
    links = Ragged(np.empty((sources + targets, 2), np.int16), np.zeros(len(forward.bounds), np.int64))
    chosen = np.zeros((forward.lengths * reverse.lengths).max(initial=0), np.bool_)
    covered = np.zeros(sources, np.bool_), np.zeros(targets, np.bool_)
    _symmetrize(forward, reverse, *GROWTH[method], chosen, *covered, links)
    return Ragged(links.values[: links.bounds[-1]].copy(), links.bounds)


@inner
def _choose(pair: _Pair, i: int, j: int, free_words: int) -> bool:
    """Adds the link if at least so many of its two words have none yet."""
    if 2 - pair.source_covered[i] - pair.target_covered[j] < free_words:
        return False
    pair.chosen[i * len(pair.forward) + j] = True
    pair.source_covered[i] = True
    pair.target_covered[j] = True
    return True


@inner
def _grow(pair: _Pair, neighbours: int) -> bool:
    sources = len(pair.reverse)
    targets = len(pair.forward)
    grew = False
    for target in range(targets):
        for source in range(sources):
            if pair.chosen[source * targets + target]:
                for step in range(neighbours):
                    i = source + NEIGHBOURS[step, 0]
                    j = target + NEIGHBOURS[step, 1]
                    if (
                        0 <= i < sources
                        and 0 <= j < targets
                        and (pair.forward[j] == i or pair.reverse[i] == j)
                    ):
                        grew |= _choose(pair, i, j, 1)
    return grew


@inner
def _finish(pair: _Pair, free_words: int) -> None:
    for j in range(len(pair.forward)):
        if pair.forward[j] != UNLINKED:
            _choose(pair, pair.forward[j], j, free_words)
    for j in range(len(pair.forward)):
        for i in range(len(pair.reverse)):
            if pair.reverse[i] == j:
                _choose(pair, i, j, free_words)


@lean_kernel
def _symmetrize(
    forward: Ragged,
    reverse: Ragged,
    neighbours: int,
    free_words: int,
    chosen: Array,
    source_covered: Array,
    target_covered: Array,
    links: Ragged,
) -> None:
    count = 0
    for row in range(len(forward.bounds) - 1):
        source = slice(reverse.bounds[row], reverse.bounds[row + 1])
        target = slice(forward.bounds[row], forward.bounds[row + 1])
        pair = _Pair(
            forward.values[target],
            reverse.values[source],
            chosen,
            source_covered[source],
            target_covered[target],
        )
        sources, targets = len(pair.reverse), len(pair.forward)
        for i in range(sources):
            j = pair.reverse[i]
            if j != UNLINKED and pair.forward[j] == i:
                _choose(pair, i, j, 0)
        while _grow(pair, neighbours):
            pass
        _finish(pair, free_words)
        for i in range(sources):
            for j in range(targets):
                if chosen[i * targets + j]:
                    chosen[i * targets + j] = False
                    links.values[count, 0] = i
                    links.values[count, 1] = j
                    count += 1
        links.bounds[row + 1] = count
