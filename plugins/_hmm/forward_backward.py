"""The posteriors of an HMM alignment model (Vogel et al. 1996), with null states (Och and Ney 2003).

The state is a *place*: 0 before the sentence, i + 1 at given word i. With probability `null` a generated word
comes from the null word and the place stays; otherwise it comes from the word that a jump leads to. A last
jump goes to the place after the sentence. Earlier jumps there are lost, so the model is slightly deficient.

    p(jump from place p to q) = weights[class of the word at p, bucket(q - p)] / the sum of these over q ≥ 1

Forward probabilities are scaled to sum to 1 at each word. Places below BEAM are dropped, which leaves few.
"""

from typing import NamedTuple

import numpy as np

from mtframe import Array
from mtframe.kit.kernel import inner, lean_kernel
from mtframe.kit.links.grids import Grid, shape_of

from .jumps import EXPECTED, MAX_JUMP, OBSERVED, START_CLASS, Jumps

BEAM = np.float32(1e-5)


class Trellis(NamedTuple):
    """Room for the longest pair of a batch. All are float32."""

    transitions: Array  # (place, given word or the end)
    taken: Array  # the same: the expected number of such jumps, still to be multiplied by `transitions`
    before: Array  # (generated word or the end, place): forward probability before that word
    scale: Array  # (generated word,)
    backward: Array  # (place,)
    arrival: Array  # (given word,)


def infer_links(grid: Grid, jumps: Jumps, null: float) -> Array:
    """Turns the grid into posteriors, and counts jumps.

    The counts are float64 (2, classes, BUCKETS): the jumps OBSERVED under the posteriors, and those EXPECTED
    from the same places by the weights alone.
    """
    rows, places = (int(side.lengths.max(initial=0)) + 1 for side in (grid.generated, grid.given))
    shapes = (places, places), (places, places), (rows, places), rows, places, places
    counts = np.zeros((2, *jumps.weights.shape))
    _infer(grid, jumps, np.float32(null), Trellis(*(np.empty(shape, np.float32) for shape in shapes)), counts)
    return counts


@inner
def _bucket(jump: int) -> int:
    return MAX_JUMP + (-MAX_JUMP if jump < -MAX_JUMP else MAX_JUMP if jump > MAX_JUMP else jump)


@inner
def _class_at(jumps: Jumps, given: Array, place: int) -> int:
    return jumps.classes[given[place - 1]] if place else START_CLASS


@inner
def _set_transitions(trellis: Trellis, jumps: Jumps, given: Array, null: np.float32) -> None:
    for place in range(len(given) + 1):
        weights = jumps.weights[_class_at(jumps, given, place)]
        transitions = trellis.transitions[place]
        total = np.float32(0)
        for i in range(len(given) + 1):
            transitions[i] = weights[_bucket(i + 1 - place)]
            total += transitions[i]
        scale = (np.float32(1) - null) / total
        for i in range(len(given) + 1):
            transitions[i] *= scale
            trellis.taken[place, i] = 0


@inner
def _forward(trellis: Trellis, cells: Array, nulls: Array, length: int, null: np.float32) -> None:
    before, arrival = trellis.before, trellis.arrival
    for place in range(length + 1):
        before[0, place] = place == 0
    for j in range(len(nulls)):
        emissions = cells[j * length :]
        for i in range(length):
            arrival[i] = 0
        for place in range(length + 1):
            mass = before[j, place]
            if mass > 0:
                for i in range(length):
                    arrival[i] += mass * trellis.transitions[place, i]
        total = stay = null * nulls[j]
        for i in range(length):
            arrival[i] *= emissions[i]
            total += arrival[i]
        scale = trellis.scale[j] = np.float32(1) / total
        for place in range(length + 1):
            mass = (before[j, place] * stay + (arrival[place - 1] if place else np.float32(0))) * scale
            before[j + 1, place] = mass if mass > BEAM else np.float32(0)


@inner
def _backward(trellis: Trellis, cells: Array, nulls: Array, length: int, null: np.float32) -> None:
    """Overwrites each word's emissions with its posteriors."""
    transitions, taken, before, _, backward, arrival = trellis
    total = np.float32(0)
    for place in range(length + 1):
        total += before[len(nulls), place] * transitions[place, length]
    for place in range(length + 1):
        mass = before[len(nulls), place]
        taken[place, length] = mass / total
        backward[place] = transitions[place, length] / total if mass > 0 else np.float32(0)
    for j in range(len(nulls) - 1, -1, -1):
        posteriors = cells[j * length :]
        stay = null * nulls[j] * trellis.scale[j]
        for i in range(length):
            arrival[i] = posteriors[i] * trellis.scale[j] * backward[i + 1]
            posteriors[i] = 0
        unlinked = np.float32(0)
        for place in range(length + 1):
            mass = before[j, place]
            onward = np.float32(0)
            if mass > 0:
                onward = stay * backward[place]
                unlinked += mass * onward
                for i in range(length):
                    path = transitions[place, i] * arrival[i]
                    onward += path
                    posteriors[i] += mass * path
                    taken[place, i] += mass * arrival[i]
            backward[place] = onward
        nulls[j] = unlinked


@inner
def _count_jumps(trellis: Trellis, jumps: Jumps, given: Array, null: np.float32, counts: Array) -> None:
    for place in range(len(given) + 1):
        word_class = _class_at(jumps, given, place)
        departures = np.float32(0)
        transitions = trellis.transitions[place]
        taken = trellis.taken[place]
        for i in range(len(given) + 1):
            departures += taken[i] * transitions[i]
        departures /= np.float32(1) - null
        for i in range(len(given) + 1):
            bucket = _bucket(i + 1 - place)
            counts[OBSERVED, word_class, bucket] += taken[i] * transitions[i]
            counts[EXPECTED, word_class, bucket] += departures * transitions[i]


@lean_kernel
def _infer(grid: Grid, jumps: Jumps, null: np.float32, trellis: Trellis, counts: Array) -> None:
    for pair in range(len(grid.starts) - 1):
        _, length = shape_of(grid, pair)
        given = grid.given.values[grid.given.bounds[pair] : grid.given.bounds[pair + 1]]
        nulls = grid.null[grid.generated.bounds[pair] : grid.generated.bounds[pair + 1]]
        cells = grid.cells[grid.starts[pair] :]
        _set_transitions(trellis, jumps, given, null)
        _forward(trellis, cells, nulls, length, null)
        _backward(trellis, cells, nulls, length, null)
        _count_jumps(trellis, jumps, given, null, counts)
