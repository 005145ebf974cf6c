"""A climb: line searches along each axis and along random directions.

The metric is jagged along a line, and its highest spike rarely holds on other text. So a climb first follows
its mean over a window of steps (after Cer, Jurafsky and Manning 2008), narrows the window, and ends on the
metric itself.
"""

from collections.abc import Sequence

import numpy as np

from mtframe import Array

from .landscape import Landscape, project
from .line_search import Corners, Lines, Profile, profile
from .shortlist import shortlist

# Half-widths of the window. Points and directions have length 1, so these are about angles in radians.
COARSE = (0.4, 0.2, 0.1)
FINE = (0.05, 0.02, 0.0)
SWEEPS = 2
# In the goal's points: what a step must gain, and what a step of length 1 must gain besides.
LEAST_GAIN = 0.002
STEP_COST = 0.05
# How far a step goes into an interval that has no other end within reach.
OVERSHOOT = 0.05
# Narrower intervals are lost in float32's rounding.
NARROWEST = 1e-5


def climb(
    landscape: Landscape, point: Array, windows: Sequence[float], directions: int, random: np.random.Generator
) -> Array:
    """The point where it ends, of length 1. `directions` is the number of random ones in each sweep."""
    for window in windows:
        for _ in range(SWEEPS):
            start = unit(point)
            point = _sweep(shortlist(landscape, start), start, window, directions, random)
            if point is start:
                break
    return unit(point)


def _sweep(
    landscape: Landscape, point: Array, window: float, directions: int, random: np.random.Generator
) -> Array:
    columns = landscape.columns
    axes, hypotheses = columns.shape
    height, mixed = np.empty((2, hypotheses), np.float32)
    corners = Corners.room_for(hypotheses)
    project(columns, point.astype(np.float32), height)
    # Without a window, far enough to turn any weight's sign.
    reach = 5 * window or 2.0
    for axis in random.permutation(axes + directions):
        if axis < axes:
            direction = np.eye(1, axes, axis)[0]
            slope = columns[axis]
        else:
            direction = unit(random.standard_normal((axes,)))
            slope = mixed
            project(columns, direction.astype(np.float32), slope)
        lines = Lines(landscape.bounds, height, slope)
        along = profile(lines, landscape.statistics, landscape.points, reach, corners)
        if step := smoothed_step(along, window) if window else best_step(along):
            point = point + step * direction
            height += np.float32(step) * slope
    return point


def smoothed_step(along: Profile, window: float) -> float:
    """The step around which the metric's mean is highest, or 0 if that gains too little for how far it is."""
    edges, points = along
    area = np.concatenate([[0.0], np.cumsum(np.diff(edges) * points)])
    side = 100
    steps = np.arange(-side, side + 1) * ((edges[-1] - window) / side)
    mean = (np.interp(steps + window, edges, area) - np.interp(steps - window, edges, area)) / (2 * window)
    worth = mean - STEP_COST * np.abs(steps)
    return float(steps[worth.argmax()]) if worth.max() > worth[side] + LEAST_GAIN else 0.0


def best_step(along: Profile) -> float:
    """The middle of the best interval, or 0 if that gains too little for how far it is."""
    edges, points = along
    if len(points) == 1:
        return 0.0
    steps = (edges[:-1] + edges[1:]) / 2
    steps[0] = max(steps[0], edges[1] - OVERSHOOT)
    steps[-1] = min(steps[-1], edges[-2] + OVERSHOOT)
    worth = np.where(np.diff(edges) > NARROWEST, points - STEP_COST * np.abs(steps), -np.inf)
    # On a corner, ties decide the choice: count on the worse side.
    here = min(points[np.searchsorted(edges, 0.0) - 1], points[np.searchsorted(edges, 0.0, "right") - 1])
    return float(steps[worth.argmax()]) if worth.max() > here + LEAST_GAIN else 0.0


def unit(vector: Array) -> Array:
    return vector / (np.sqrt(np.sum(vector * vector)) or 1.0)
