"""Pruning a full stack, and sorting what is left into the groups that later stacks extend."""

from typing import Any

import numpy as np

from mtframe import Array
from mtframe.kit.heap import heap_key, heap_pop, heapify
from mtframe.kit.kernel import inner

from .hypotheses import find_slot
from .layout import NONE, Limits, Workspace


@inner
def prune(limits: Limits, work: Workspace) -> None:
    """Appends the stack's best hypotheses to `ranked`, grouped by coverage and last position."""
    first_group = work.counts[0].groups
    survivors = _choose_survivors(limits, work)
    _assign_groups(work, survivors)
    _counting_sort(work, survivors, first_group)


@inner
def _choose_survivors(limits: Limits, work: Workspace) -> int:
    """Histogram pruning and threshold pruning. Fills `survivors` from the best down, and returns their number."""
    winners = work.counts[0].winners
    best = -np.inf
    for position in range(winners):
        best = max(best, work.hypotheses[work.winners[position]].total)
    for position in range(winners):
        winner = work.winners[position]
        # A key holds a float32, which is finest near 0.
        work.heap[position] = heap_key(work.hypotheses[winner].total - best, winner)
    heapify(work.heap, winners)
    most = min(winners, limits.stack_size)
    for kept in range(most):
        winner = heap_pop(work.heap, winners - kept)
        if work.hypotheses[winner].total < best - limits.threshold:
            return kept
        work.survivors[kept].hypothesis = winner
    return most


@inner
def _assign_groups(work: Workspace, survivors: int) -> None:
    """Gives each survivor its group, and each group its size."""
    counts = work.counts[0]
    counts.stamp += 1
    for position in range(survivors):
        survivor = work.survivors[position]
        cube = work.cubes[work.hypotheses[survivor.hypothesis].cube]
        slot = work.slots[find_slot(work.slots, counts.stamp, cube.key)]
        if slot.index == NONE:
            slot.index = _new_group(work.groups, counts, cube)
        survivor.group = slot.index
        work.groups[survivor.group].size += 1


@inner
def _new_group(groups: Array, counts: Any, cube: Any) -> int:
    group = groups[counts.groups]
    group.gap = cube.gap
    group.window = cube.window
    group.end = cube.end
    group.size = 0
    counts.groups += 1
    return counts.groups - 1


@inner
def _counting_sort(work: Workspace, survivors: int, first_group: int) -> None:
    """By group, into `ranked`. It is stable, so each group stays best first."""
    counts = work.counts[0]
    for index in range(first_group, counts.groups):
        group = work.groups[index]
        group.first = group.stop = counts.ranked
        counts.ranked += group.size
    for position in range(survivors):
        survivor = work.survivors[position]
        group = work.groups[survivor.group]
        work.ranked[group.stop] = survivor.hypothesis
        group.stop += 1
