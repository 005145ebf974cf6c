"""All the ways in which the letters of a word can write its symbols in order.

Node (i, j) of a pair stands for "the first i letters wrote the first j symbols". An arc from (i, j) to
(i + 1, j + k) has letter i write k symbols. Nodes are numbered through all pairs, row by row, so a pair's
paths run from its first node to its last. Arcs are sorted by the node that they leave.
"""

from typing import NamedTuple

import numpy as np

from mtframe import Array, Ragged, bounds_of
from mtframe.kit.hashing import combine
from mtframe.kit.kernel import inner, kernel, lean_kernel

# Of two paths that are equally likely, as for a doubled letter, the one that writes earlier wins.
_TIE_BREAK = 1e-9


class Lattice(NamedTuple):
    nodes: Array  # int64 bounds, by pair
    arcs: Array  # int64 bounds, by pair
    tail: Array  # int32, by arc: the node that it leaves
    head: Array  # int32: the node that it enters
    letter: Array  # int32
    length: Array  # int16: how many symbols it writes
    key: Array  # int64: a hash of the letter and those symbols


def longest_labels(source: Ragged, target: Ragged, longest: int) -> Array:
    """By pair. More than `longest` where the target is far longer, as when `w` is spelt out."""
    return np.maximum(longest, -(-target.lengths // np.maximum(source.lengths, 1)) + longest // 2)


def most_arcs(source: Ragged, target: Ragged, longest: int) -> Array:
    """By pair, an upper bound."""
    return source.lengths * (target.lengths + 1) * (longest_labels(source, target, longest) + 1)


def build_lattice(source: Ragged, target: Ragged, longest: int) -> Lattice:
    room = int(most_arcs(source, target, longest).sum())
    nodes = bounds_of((source.lengths + 1) * (target.lengths + 1))
    arcs = np.zeros_like(nodes)
    by_arc = [np.empty(room, dtype) for dtype in (np.int32, np.int32, np.int32, np.int16, np.int64)]
    _add_arcs(source, target, longest_labels(source, target, longest), Lattice(nodes, arcs, *by_arc))
    return Lattice(nodes, arcs, *(values[: arcs[-1]] for values in by_arc))


@lean_kernel
def _add_arcs(source: Ragged, target: Ragged, longest: Array, lattice: Lattice) -> None:
    """Only those that lie on a whole path."""
    arc = 0
    for pair in range(len(longest)):
        letters = source.values[source.bounds[pair] : source.bounds[pair + 1]]
        symbols = target.values[target.bounds[pair] : target.bounds[pair + 1]]
        width = len(symbols) + 1
        for position in range(len(letters)):
            least_written = len(symbols) - (len(letters) - position - 1) * longest[pair]
            for start in range(min(len(symbols), position * longest[pair]) + 1):
                node = lattice.nodes[pair] + position * width + start
                key = combine(0, letters[position])
                for length in range(min(longest[pair], len(symbols) - start) + 1):
                    if length:
                        key = combine(key, symbols[start + length - 1])
                    if start + length >= least_written:
                        lattice.tail[arc] = node
                        lattice.head[arc] = node + width + length
                        lattice.letter[arc] = letters[position]
                        lattice.length[arc] = length
                        lattice.key[arc] = key
                        arc += 1
        lattice.arcs[pair + 1] = arc


@kernel
def path_sums(lattice: Lattice, parameter: Array, weights: Array) -> Array:
    """The forward algorithm: for each pair, the weight of all its paths. Arc a weighs `weights[parameter[a]]`."""
    forward = np.zeros(lattice.nodes[-1])
    sums = np.zeros(len(lattice.arcs) - 1)
    for pair in range(len(sums)):
        _forward(lattice, pair, parameter, weights, forward)
        sums[pair] = forward[lattice.nodes[pair + 1] - 1]
    return sums


@inner
def _forward(lattice: Lattice, pair: int, parameter: Array, weights: Array, forward: Array) -> None:
    forward[lattice.nodes[pair]] = 1.0
    for arc in range(lattice.arcs[pair], lattice.arcs[pair + 1]):
        forward[lattice.head[arc]] += forward[lattice.tail[arc]] * weights[parameter[arc]]


@kernel
def expected_counts(lattice: Lattice, parameter: Array, weights: Array, pair_counts: Array) -> Array:
    """Forward-backward: how often each weight is expected, if each pair occurs so often."""
    counts = np.zeros(len(weights))
    forward = np.zeros(lattice.nodes[-1])
    backward = np.zeros(lattice.nodes[-1])
    for pair in range(len(lattice.arcs) - 1):
        last = lattice.nodes[pair + 1] - 1
        _forward(lattice, pair, parameter, weights, forward)
        if not 1e-280 < forward[last] < 1e280:
            continue
        backward[last] = pair_counts[pair] / forward[last]
        for arc in range(lattice.arcs[pair + 1] - 1, lattice.arcs[pair] - 1, -1):
            onwards = weights[parameter[arc]] * backward[lattice.head[arc]]
            backward[lattice.tail[arc]] += onwards
            counts[parameter[arc]] += forward[lattice.tail[arc]] * onwards
    return counts


@kernel
def best_lengths(lattice: Lattice, log_weights: Array, letters: Array) -> Array:
    """Viterbi, with a weight for each arc: how many symbols each letter writes. `letters` are the rows' bounds."""
    lengths = np.zeros(letters[-1], np.int64)
    best = np.full(lattice.nodes[-1], -np.inf)
    best_arc = np.zeros(lattice.nodes[-1], np.int64)
    for pair in range(len(letters) - 1):
        best[lattice.nodes[pair]] = 0.0
        for arc in range(lattice.arcs[pair], lattice.arcs[pair + 1]):
            score = best[lattice.tail[arc]] + log_weights[arc]
            if score > best[lattice.head[arc]] - _TIE_BREAK:
                best[lattice.head[arc]] = score
                best_arc[lattice.head[arc]] = arc
        node = lattice.nodes[pair + 1] - 1
        for letter in range(letters[pair + 1] - 1, letters[pair] - 1, -1):
            lengths[letter] = lattice.length[best_arc[node]]
            node = lattice.tail[best_arc[node]]
    return lengths
