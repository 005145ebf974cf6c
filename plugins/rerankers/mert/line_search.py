"""Och's exact line search: the corpus's score at weights + step * direction, for every step within a reach.

A hypothesis's score is the line `height + step * slope`. A sentence's choice changes only at the corners
of its lines' upper envelope, so the score is constant between the corners of all sentences.

The envelope needs no sort. The winners at -reach, 0 and reach are on it; any other line on it must pass
above a point where two of those cross. The few that do are walked from left to right.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mtframe import Array
from mtframe.kit.kernel import inner, lean_kernel


class Lines(NamedTuple):
    bounds: Array  # int64: sentence i has lines bounds[i] up to bounds[i + 1]
    height: Array  # float32
    slope: Array  # float32


class Corners(NamedTuple):
    """At `step[i]` a sentence's choice changes from row `before[i]` to row `after[i]`."""

    step: Array  # float64
    before: Array  # int32
    after: Array  # int32

    @staticmethod
    def room_for(lines: int) -> "Corners":
        return Corners(np.empty(lines), np.empty(lines, np.int32), np.empty(lines, np.int32))


class Profile(NamedTuple):
    """The score is `points[i]` from `edges[i]` to `edges[i + 1]`. Where corners coincide, the interval is empty."""

    edges: Array
    points: Array


def profile(
    lines: Lines, statistics: Array, points_of: Callable[[Array], Array], reach: float, corners: Corners
) -> Profile:
    """`corners` is scratch space."""
    leftmost = np.zeros(statistics.shape[1])
    count = _find_corners(lines, statistics, float(reach), corners, np.empty_like(corners.after), leftmost)
    order = np.argsort(corners.step[:count])
    edges = np.concatenate([[-reach], corners.step[order], [reach]])
    sums = np.empty((count + 1, len(leftmost)))
    _sweep(corners, order, statistics, leftmost, sums)
    return Profile(edges, points_of(sums))


@inner
def _winners(height: Array, slope: Array, reach: float) -> tuple[int, int, int]:
    """The first highest line at -reach, 0 and reach."""
    left = middle = right = 0
    at_left = at_middle = at_right = -np.inf
    for line in range(len(height)):
        level = np.float64(height[line])
        rise = reach * slope[line]
        if level - rise > at_left:
            left = line
            at_left = level - rise
        if level > at_middle:
            middle = line
            at_middle = level
        if level + rise > at_right:
            right = line
            at_right = level + rise
    return left, middle, right


@inner
def _crossing(height: Array, slope: Array, flatter: int, steeper: int) -> float:
    """0 for lines that do not cross."""
    rise = np.float64(slope[steeper]) - slope[flatter]
    return (np.float64(height[flatter]) - height[steeper]) / rise if rise > 0 else 0.0


@inner
def _contenders(height: Array, slope: Array, reach: float, kept: Array) -> tuple[int, int]:
    """Lists in `kept` the lines that may win within reach. Gives their number and the leftmost winner."""
    left, middle, right = _winners(height, slope, reach)
    low = _crossing(height, slope, left, middle)
    high = _crossing(height, slope, middle, right)
    at_low = height[middle] + low * slope[middle]
    at_high = height[middle] + high * slope[middle]
    count = 0
    for line in range(len(height)):
        above = (height[line] + low * slope[line] > at_low) | (height[line] + high * slope[line] > at_high)
        kept[count] = line
        count += above | (line == middle) | (line == right)
    return count, left


@inner
def _next_winner(height: Array, slope: Array, winner: int, kept: Array, count: int) -> tuple[int, float, int]:
    """The line that first overtakes the winner, where it does, and how many steeper lines stay in `kept`."""
    successor = winner
    step = np.inf
    steeper = 0
    for place in range(count):
        line = kept[place]
        if slope[line] > slope[winner]:
            kept[steeper] = line
            steeper += 1
            crossing = _crossing(height, slope, winner, line)
            if crossing < step:
                successor = line
                step = crossing
    return successor, step, steeper


@lean_kernel
def _find_corners(
    lines: Lines, statistics: Array, reach: float, corners: Corners, kept: Array, summed: Array
) -> int:
    """Gives the number of corners, and adds to `summed` the statistics of the winners at -reach."""
    found = 0
    for sentence in range(len(lines.bounds) - 1):
        first, stop = lines.bounds[sentence], lines.bounds[sentence + 1]
        height = lines.height[first:stop]
        slope = lines.slope[first:stop]
        count, winner = _contenders(height, slope, reach, kept)
        for column in range(len(summed)):
            summed[column] += statistics[first + winner, column]
        previous = -reach
        while True:
            successor, step, count = _next_winner(height, slope, winner, kept, count)
            if step >= reach:
                break
            # Rounding must not put a sentence's corners out of order.
            previous = corners.step[found] = max(step, previous)
            corners.before[found], corners.after[found] = first + winner, first + successor
            winner = successor
            found += 1
    return found


@lean_kernel
def _sweep(corners: Corners, order: Array, statistics: Array, summed: Array, sums: Array) -> None:
    """Fills a row of `sums` for each interval, from left to right.

    Amid corners that coincide, the sum may be of no real choice, and a metric may fail on it. Those empty
    intervals repeat the row before.
    """
    for place in range(len(sums)):
        real = place in (0, len(order)) or corners.step[order[place - 1]] < corners.step[order[place]]
        for column in range(len(summed)):
            sums[place, column] = summed[column] if real else sums[place - 1, column]
        if place < len(order):
            before = corners.before[order[place]]
            after = corners.after[order[place]]
            for column in range(len(summed)):
                summed[column] += statistics[after, column] - statistics[before, column]
