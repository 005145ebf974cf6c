"""The best translations with distinct words, from the search graph (Huang, Knight and Joshi 2006).

A node is a hypothesis that won its recombination; its arcs are itself and the rivals that lost. Each node
lists its distinct prefixes, best first, and computes one more only when a successor asks for it. Duplicates
are dropped where they meet, so the many ways to segment one translation never multiply.
"""

from typing import NamedTuple

import numpy as np

from mtframe import Array, Ragged
from mtframe.kit.hashing import combine, hash_range
from mtframe.kit.kernel import inner

from .hypotheses import find_slot
from .layout import NONE, SLOT

UNKNOWN = -2

# Beside each hypothesis.
LINKS = np.dtype(
    [
        # As an arc: the score that it offers next, the prefix that this extends, its children in a skew heap.
        ("offer", "f8"),
        ("prefix", "i4"),
        ("left", "i4"),
        ("right", "i4"),
        # As a node: the heap of its arcs, the arc that it used last, the ends of its list.
        ("heap", "i4"),
        ("used", "i4"),
        ("first", "i4"),
        ("last", "i4"),
    ],
    align=True,
)
PREFIX = np.dtype(
    [("score", "f8"), ("words", "i8"), ("row", "i4"), ("shorter", "i4"), ("next", "i4")], align=True
)


class Lattice(NamedTuple):
    links: Array
    prefixes: Array
    seen: Array  # SLOT: the (node, words) that are listed
    asking: Array  # the stack of nodes that wait for their predecessor

    @staticmethod
    def allocate(hypotheses: int, prefixes: int, words: int) -> "Lattice":
        seen = np.zeros(2 << prefixes.bit_length(), SLOT)
        return Lattice(
            np.empty(hypotheses, LINKS), np.empty(prefixes, PREFIX), seen, np.empty(words + 2, np.int64)
        )


@inner
def list_prefixes(
    hypotheses: Array, count: int, goal: int, target: Ragged, lattice: Lattice, wanted: int, stamp: int
) -> bool:
    """Lists up to `wanted` prefixes of `goal`, which is not the root, hypothesis 0. False if out of room."""
    links = lattice.links
    prefixes = lattice.prefixes
    for index in range(count):
        links[index].first = UNKNOWN
        links[index].heap = UNKNOWN
    root = prefixes[0]
    root.score = hypotheses[0].score
    root.words = 0
    root.shorter = NONE
    root.next = NONE
    links[0].first = 0
    size = 1
    for _ in range(wanted):
        lattice.asking[0] = goal
        depth = 1
        while depth:
            node = lattice.asking[depth - 1]
            needed = _choose_arc(hypotheses, lattice, node)
            if needed != NONE:
                lattice.asking[depth] = needed
                depth += 1
            elif links[node].used == NONE:
                prefixes[links[node].last].next = NONE
                if node == goal:
                    return True
                depth -= 1
            elif size == len(prefixes):
                return False
            elif _append_if_new(hypotheses, target, lattice, node, size, stamp):
                size += 1
                depth -= 1
    return True


@inner
def _choose_arc(hypotheses: Array, lattice: Lattice, node: int) -> int:
    """Sets the node's `used` to its best arc, or NONE; or returns the node that must list one more first."""
    links = lattice.links
    own = links[node]
    if own.heap == UNKNOWN:
        _queue_arcs(hypotheses, links, node)
    if own.used != NONE:
        following = lattice.prefixes[links[own.used].prefix].next
        if following == UNKNOWN:
            return hypotheses[own.used].previous
        if following != NONE:
            _move_on(hypotheses, links, lattice.prefixes, own.used, following)
            own.heap = _insert(links, own.heap, own.used)
        own.used = NONE
    arc = own.heap
    if arc != NONE:
        if links[arc].prefix == UNKNOWN:
            previous = hypotheses[arc].previous
            if links[previous].first == UNKNOWN:
                return previous
            links[arc].prefix = links[previous].first
        own.used = arc
        own.heap = _merge(links, links[arc].left, links[arc].right)
    return NONE


@inner
def _queue_arcs(hypotheses: Array, links: Array, node: int) -> None:
    """Each first offers its own score, which is that with its predecessor's best prefix."""
    own = links[node]
    own.heap = NONE
    own.used = NONE
    arc = node
    while arc != NONE:
        links[arc].offer = hypotheses[arc].score
        links[arc].prefix = UNKNOWN
        own.heap = _insert(links, own.heap, arc)
        arc = hypotheses[arc].rival


@inner
def _move_on(hypotheses: Array, links: Array, prefixes: Array, arc: int, prefix: int) -> None:
    """Lets the arc offer another of its predecessor's prefixes."""
    gain = hypotheses[arc].score - hypotheses[hypotheses[arc].previous].score
    links[arc].prefix = prefix
    links[arc].offer = gain + prefixes[prefix].score


@inner
def _append_if_new(
    hypotheses: Array, target: Ragged, lattice: Lattice, node: int, index: int, stamp: int
) -> bool:
    """Lists what the node's `used` arc offers as prefix `index`, unless the node has listed those words."""
    own = lattice.links[node]
    prefixes = lattice.prefixes
    arc = lattice.links[own.used]
    row = hypotheses[own.used].row
    words = hash_range(prefixes[arc.prefix].words, target.values, target.bounds[row], target.bounds[row + 1])
    slot = lattice.seen[find_slot(lattice.seen, stamp, combine(words, -node))]
    if slot.index != NONE:
        return False
    slot.index = index
    new = prefixes[index]
    new.score = arc.offer
    new.words = words
    new.row = row
    new.shorter = arc.prefix
    new.next = UNKNOWN
    if own.first == UNKNOWN:
        own.first = index
    else:
        prefixes[own.last].next = index
    own.last = index
    return True


@inner
def _insert(links: Array, heap: int, arc: int) -> int:
    links[arc].left = links[arc].right = NONE
    return _merge(links, heap, arc)


@inner
def _merge(links: Array, first: int, second: int) -> int:
    """Two skew heaps as one."""
    root = parent = NONE
    while first != NONE or second != NONE:
        if first == NONE or (second != NONE and links[second].offer > links[first].offer):
            first, second = second, first
        if parent == NONE:
            root = first
        else:
            links[parent].left = first
        if second == NONE:
            break
        parent = first
        first = links[first].right
        links[parent].right = links[parent].left
    return root


@inner
def write_paths(lattice: Lattice, goal: int, paths: Ragged, count: int) -> int:
    """Appends the goal's prefixes to the `count` paths that there are, and returns their new number."""
    prefixes = lattice.prefixes
    listed = lattice.links[goal].first
    while listed >= 0:
        stop = paths.bounds[count] + _steps_in(prefixes, listed)
        count += 1
        paths.bounds[count] = stop
        prefix = listed
        while prefix != 0:
            stop -= 1
            paths.values[stop] = prefixes[prefix].row
            prefix = prefixes[prefix].shorter
        listed = prefixes[listed].next
    return count


@inner
def _steps_in(prefixes: Array, prefix: int) -> int:
    steps = 0
    while prefix != 0:
        steps += 1
        prefix = prefixes[prefix].shorter
    return steps
