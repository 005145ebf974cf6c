"""For each pair with w · better <= w · worse:  w += rate * (better - worse)."""

from mtframe import Array
from mtframe.kit.kernel import lean_kernel
from mtframe_plugins._tuning.matrix import Averaged, Matrix, dot, update

# The paper's. From zero weights it only scales the result, so it is no option.
RATE = 0.1


@lean_kernel
def run_epoch(matrix: Matrix, pairs: Array, weights: Averaged, steps_before: int) -> None:
    for pair in range(len(pairs)):
        better = pairs[pair, 0]
        worse = pairs[pair, 1]
        if dot(matrix, better, weights.current) <= dot(matrix, worse, weights.current):
            update(matrix, better, RATE, weights, steps_before + pair)
            update(matrix, worse, -RATE, weights, steps_before + pair)
