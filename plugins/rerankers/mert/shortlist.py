"""Of a long list, the hypotheses that can win near a point.

To overtake the winner, a hypothesis needs the point to move by at least

    radius = (the winner's score - its score) / (its distance from the winner)

A sweep looks only at those with the smallest radius. The next sweep chooses afresh from the whole list.
"""

import numpy as np

from mtframe import Array, bounds_of
from mtframe.kit.kernel import inner, lean_kernel
from mtframe_plugins._tuning.linear import first_highest

from .landscape import Landscape, project

SIZE = 48


def shortlist(landscape: Landscape, point: Array) -> Landscape:
    """At most SIZE hypotheses of each sentence, in their order, the winner at `point` among them."""
    columns, bounds = landscape.columns, landscape.bounds
    sizes = np.diff(bounds)
    if sizes.max() <= SIZE:
        return landscape
    height = np.empty(bounds[-1], np.float32)
    project(columns, point.astype(np.float32), height)
    rows = np.empty(np.minimum(sizes, SIZE).sum() + 1, np.int64)
    kept = np.empty_like(sizes)
    _select(columns, bounds, height, SIZE, np.empty(sizes.max(), np.float32), rows, kept)
    rows = rows[: kept.sum()]
    statistics = landscape.statistics.take(rows, axis=0)
    return landscape._replace(
        columns=columns.take(rows, axis=1), bounds=bounds_of(kept), statistics=statistics
    )


@inner
def _squared_radii(columns: Array, height: Array, first: int, winner: int, radii: Array) -> None:
    """The winner's twins, which never beat it, get NaN."""
    for line in range(len(radii)):
        radii[line] = 0
    for axis in range(len(columns)):
        column = columns[axis, first : first + len(radii)]
        origin = columns[axis, winner]
        for line in range(len(radii)):
            radii[line] += (column[line] - origin) * (column[line] - origin)
    own = height[first : first + len(radii)]
    top = height[winner]
    for line in range(len(radii)):
        radii[line] = (top - own[line]) * (top - own[line]) / radii[line]


@inner
def _limit(radii: Array, size: int) -> float:
    """By bisection, a value that fewer than `size` are under. None exceeds 1 for a point of length 1."""
    low, high = 0.0, 1.01
    for _ in range(16):
        middle = np.float32((low + high) / 2)
        under = 0
        for line in range(len(radii)):
            under += radii[line] < middle
        low, high = (float(middle), high) if under < size else (low, float(middle))
    return low


@lean_kernel
def _select(
    columns: Array, bounds: Array, height: Array, size: int, scratch: Array, rows: Array, kept: Array
) -> None:
    found = 0
    for sentence in range(len(kept)):
        first = bounds[sentence]
        stop = bounds[sentence + 1]
        before = found
        winner = first_highest(height, first, stop)
        radii = scratch[: stop - first]
        _squared_radii(columns, height, first, winner, radii)
        limit = _limit(radii, size)
        for line in range(len(radii)):
            rows[found] = first + line
            found += (radii[line] < limit) | (first + line == winner)
        kept[sentence] = found - before
