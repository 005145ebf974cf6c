"""Sums over score matrices, each in one fixed order: a sentence scores the same in any batch."""

from mtframe.kit.kernel import lean_kernel
from mtframe.values.ragged import Array, Ragged


@lean_kernel
def add_weighted(totals: Array, scores: Array, weights: Array) -> None:
    for row in range(len(totals)):
        for column in range(len(weights)):
            totals[row] += scores[row, column] * weights[column]


@lean_kernel
def add_weighted_events(totals: Array, unit: int, scores: Array, weights: Array, columns: Array) -> None:
    """Adds a reordering model's scores to `totals[option, unit, event]`."""
    for row in range(len(totals)):
        for event in range(len(columns)):
            if columns[event] >= 0:
                totals[row, unit, event] += scores[row, columns[event]] * weights[columns[event]]


@lean_kernel
def sum_paths(totals: Array, scores: Array, paths: Ragged) -> None:
    """Adds to row i of `totals` the rows of `scores` that path i lists."""
    for path in range(len(totals)):
        for step in range(paths.bounds[path], paths.bounds[path + 1]):
            for column in range(totals.shape[1]):
                totals[path, column] += scores[paths.values[step], column]


@lean_kernel
def sum_events(totals: Array, scores: Array, paths: Ragged, events: Array, columns: Array) -> None:
    """The same for a reordering model: each step adds its own score for its event, and its predecessor's."""
    for path in range(len(totals)):
        for step in range(paths.bounds[path], paths.bounds[path + 1]):
            for back in range(2):
                column = columns[events[step, back]] if events[step, back] >= 0 else -1
                if column >= 0:
                    totals[path, column] += scores[paths.values[step - back], column]
