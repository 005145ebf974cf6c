"""Links count as far as both directions believe in them (Liang et al. 2006, "Alignment by Agreement").

    link(i, j) = forward(i, j) · reverse(i, j)
    null(j) = forward(null, j) · Π_i (1 - reverse(i, j)), and likewise for the source words

A rare word can explain all its neighbours in one direction but not in the other, so the lexicon grows sparse.
"""

import numpy as np

from mtframe.kit.kernel import lean_kernel
from mtframe.kit.links.grids import Grids, shape_of

ZERO = np.float32(0)
ONE = np.float32(1)


@lean_kernel
def agree(grids: Grids) -> None:
    forward, reverse, _ = grids
    for pair in range(len(reverse.starts) - 1):
        sources, targets = shape_of(reverse, pair)
        start = reverse.starts[pair]
        source_null = reverse.null[reverse.generated.bounds[pair] :]
        target_null = forward.null[forward.generated.bounds[pair] :]
        for i in range(sources):
            for j in range(targets):
                there = forward.cells[start + j * sources + i]
                back = reverse.cells[start + i * targets + j]
                forward.cells[start + j * sources + i] = reverse.cells[start + i * targets + j] = there * back
                # Rounding can leave a posterior just over 1.
                source_null[i] *= ONE - there if there < ONE else ZERO
                target_null[j] *= ONE - back if back < ONE else ZERO
