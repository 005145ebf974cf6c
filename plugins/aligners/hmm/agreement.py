"""Links count as far as both directions believe in them (Liang et al. 2006, "Alignment by Agreement")."""

import numpy as np

from mtframe.kit.kernel import lean_kernel
from mtframe.kit.link_grids import Grids, shape_of


@lean_kernel
def agree(grids: Grids, mode: int) -> None:
    forward, reverse, _ = grids
    one = np.float32(1)
    for pair in range(len(reverse.starts) - 1):
        sources, targets = shape_of(reverse, pair)
        start = reverse.starts[pair]
        source_null = reverse.null[reverse.generated.bounds[pair] :]
        target_null = forward.null[forward.generated.bounds[pair] :]
        if mode == 1:
            for i in range(sources):
                source_null[i] = 1
            for j in range(targets):
                target_null[j] = 1
        for i in range(sources):
            for j in range(targets):
                there, back = forward.cells[start + j * sources + i], reverse.cells[start + i * targets + j]
                both = there * back
                if mode == 2:
                    both = np.sqrt(both)
                if mode == 3:
                    both = (there + back) / 2
                forward.cells[start + j * sources + i] = reverse.cells[start + i * targets + j] = both
                if mode == 1:
                    source_null[i] -= both
                    target_null[j] -= both
                elif mode != 3:
                    source_null[i] *= one - there
                    target_null[j] *= one - back
