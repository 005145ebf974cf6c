"""The best translations of a line, from those of each of its parts."""

import heapq
from collections.abc import Sequence
from operator import itemgetter


def best_combinations(scores: Sequence[Sequence[float]], count: int) -> list[list[int]]:
    """The `count` ways to take one position from each list that have the highest sums, best first.

    No list rises. So the i-th best prefix with the j-th best of the next list has i * j - 1 better than it.
    """
    steps: list[list[tuple[float, int, int]]] = []
    sums = [0.0]
    for choices in scores:
        extended = (
            (total + score, prefix, choice)
            for prefix, total in enumerate(sums)
            for choice, score in enumerate(choices[: count // (prefix + 1)])
        )
        steps.append(heapq.nlargest(count, extended, key=itemgetter(0)))
        sums = [total for total, _, _ in steps[-1]]
    combinations = []
    for rank in range(len(sums)):
        backwards = []
        for step in reversed(steps):
            _, rank, choice = step[rank]
            backwards.append(choice)
        combinations.append(backwards[::-1])
    return combinations
