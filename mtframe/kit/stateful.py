"""Calling the stateful features from a kernel. It is the only way that any search reaches one."""

from mtframe.contracts.decoder import FINISH, StatefulCalls
from mtframe.kit.kernel import inner, intrinsics, lean_kernel
from mtframe.values.ragged import Array, Ragged


@inner
def advance(calls: StatefulCalls, states: Array, row: int, option: int, scores: Array) -> float:
    """Moves `states[row]`, one state for each feature, on by an option or FINISH; returns the weighted score.

    `scores` is float64 scratch space, as long as `calls.weights`.
    """
    address = scores.ctypes.data
    for feature in range(len(calls.functions)):
        states[row, feature] = intrinsics.call(
            calls.functions[feature], calls.data[feature], states[row, feature], option,
            address + 8 * calls.bounds[feature],
        )  # fmt: skip
    total = 0.0
    for index in range(len(calls.weights)):
        total += calls.weights[index] * scores[index]
    return total


@lean_kernel
def advance_once(calls: StatefulCalls, states: Array, option: int, scores: Array) -> float:
    """`advance` for Python, on states of shape (1, features)."""
    return advance(calls, states, 0, option, scores)


@lean_kernel
def score_each(function: int, data: int, state: int, scores: Array) -> None:
    """Row i of `scores` becomes one feature's scores for option i after `state`."""
    for option in range(len(scores)):
        intrinsics.call(function, data, state, option, scores.ctypes.data + 8 * option * scores.shape[1])


@lean_kernel
def score_paths(function: int, data: int, start: int, paths: Ragged, totals: Array, scores: Array) -> None:
    """Adds to row i of `totals` one feature's scores for the finished translation `paths[i]`."""
    for path in range(len(totals)):
        state = start
        stop = paths.bounds[path + 1]
        for step in range(paths.bounds[path], stop + 1):
            option = paths.values[step] if step < stop else FINISH
            state = intrinsics.call(function, data, state, option, scores.ctypes.data)
            for index in range(len(scores)):
                totals[path, index] += scores[index]
