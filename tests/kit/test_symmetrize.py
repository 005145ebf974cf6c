from typing import get_args

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mtframe import Ragged
from mtframe.kit.links.symmetrization import Symmetrization
from mtframe.kit.links.symmetrize import symmetrize


def slow(forward, reverse, method):
    """On sets of (target, source), the order in which symal visits links."""
    there = {(j, i) for j, i in enumerate(forward) if i >= 0}
    back = {(j, i) for i, j in enumerate(reverse) if j >= 0}
    simple = {"forward": there, "reverse": back, "union": there | back, "intersection": there & back}
    links = simple.get(method, there & back)

    def free(link):
        return sum(all(link[side] != other[side] for other in links) for side in (0, 1))

    steps = [(-1, 0), (0, -1), (1, 0), (0, 1)] + [(-1, -1), (-1, 1), (1, -1), (1, 1)] * ("diag" in method)
    size = -1
    while "grow" in method and size < len(links):
        size = len(links)
        for j, i in sorted(there | back):
            for down, right in steps * ((j, i) in links):
                if (near := (j + down, i + right)) in there | back and free(near):
                    links.add(near)
    for link in (sorted(there) + sorted(back)) * ("final" in method):
        if free(link) >= 1 + method.endswith("and"):
            links.add(link)
    return sorted([i, j] for j, i in links)


def fast(pairs, method):
    links = symmetrize(
        *(Ragged.from_rows([pair[side] for pair in pairs], np.int16) for side in (0, 1)), method
    )
    return [links.row(row).tolist() for row in range(links.rows)]


@st.composite
def directions(draw):
    sources, targets = draw(st.integers(0, 7)), draw(st.integers(0, 7))
    forward = [draw(st.integers(-1, sources - 1)) for _ in range(targets)]
    return forward, [draw(st.integers(-1, targets - 1)) for _ in range(sources)]


@pytest.mark.parametrize("method", get_args(Symmetrization))
@given(st.lists(directions(), max_size=6))
def test_equals_the_slow_version(method, pairs):
    assert fast(pairs, method) == [slow(*pair, method) for pair in pairs]


@pytest.mark.parametrize(
    ("method", "added"),
    [
        ("intersection", []),
        ("grow", [[0, 1]]),
        ("grow-diag", [[0, 1], [1, 2]]),
        ("grow-diag-final-and", [[0, 1], [1, 2], [4, 4]]),
        ("grow-diag-final", [[0, 1], [1, 2], [3, 0], [4, 4]]),
    ],
)
def test_worked_example(method, added):
    assert fast([([0, 0, -1, -1, 4], [0, 2, -1, 0, -1])], method) == [[[0, 0], *added]]
