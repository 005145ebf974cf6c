"""Filling one stack, by cube pruning or by plain beam search, and pruning it.

Cube pruning (Chiang 2007) here is lazy: a cell waits in the queue with the stateful features' estimate, and
they are asked only when it is popped. So `pops` bounds the questions, however many cubes there are.
A popped cell's neighbours inherit half of its surprise, the answer less the estimate. They also pay the mean
size of a surprise, so that an untried cube goes before a second cell of a tried one. Both follow the scale of
the weights.
"""

import numpy as np

from mtframe.kit.heap import heap_index, heap_key, heap_pop, heap_push, heapify, sift_down
from mtframe.kit.kernel import inner

from .cubes import outlook
from .hypotheses import add_hypothesis, ask_features, find_slot, stateless_score
from .layout import NONE, Limits, Problem, Workspace


@inner
def _set_cell(problem: Problem, work: Workspace, index: int, cube: int, rank: int, option: int) -> float:
    """Returns the cell's estimated total."""
    cell = work.cells[index]
    chosen = problem.options[option]
    cell.cube = cube
    cell.rank = rank
    cell.option = option
    cell.score = stateless_score(problem, work, work.cubes[cube], work.hypotheses[work.ranked[rank]], chosen)
    return cell.score + chosen.guess + outlook(work.cubes[cube], chosen)


@inner
def fill_by_cube_pruning(problem: Problem, limits: Limits, work: Workspace, last: bool) -> None:
    size = cells = work.counts[0].cubes
    for index in range(size):
        cube = work.cubes[index]
        estimate = _set_cell(problem, work, index, index, work.groups[cube.group].first, cube.first_option)
        work.heap[index] = heap_key(estimate, index)
    heapify(work.heap, size)
    surprises = 0.0
    for popped in range(1, limits.pops + 1):
        if size == 0:
            break
        if cells == len(work.cells):
            work.counts[0].overflow = 1
            break
        index = heap_index(work.heap[0])
        cell = work.cells[index]
        cube = work.cubes[cell.cube]
        option = problem.options[cell.option]
        answer = ask_features(problem, work, work.ranked[cell.rank], option.row, last)
        add_hypothesis(problem, limits, work, cell, answer, last)
        surprise = work.memo[answer].score - option.guess
        surprises += abs(surprise)
        handicap = surprise / 2 - surprises / popped
        # Moving down only along the first column reaches each cell once.
        group = work.groups[cube.group]
        cube_index = cell.cube
        rank = cell.rank
        column = cell.option
        if column + 1 < cube.stop_option:
            estimate = _set_cell(problem, work, index, cube_index, rank, column + 1)
            sift_down(work.heap, size, 0, heap_key(estimate + handicap, index))
        else:
            heap_pop(work.heap, size)
            size -= 1
        if column == cube.first_option and rank + 1 < group.first + group.size:
            estimate = _set_cell(problem, work, cells, cube_index, rank + 1, column)
            size = heap_push(work.heap, size, heap_key(estimate + handicap, cells))
            cells += 1


@inner
def fill_by_beam_search(problem: Problem, limits: Limits, work: Workspace, last: bool) -> None:
    """Scores every cell. The heap holds the best totals so far, negated: a cell below them all cannot stay."""
    size = 0
    best = -np.inf
    cell = work.cells[0]
    for index in range(work.counts[0].cubes):
        cube = work.cubes[index]
        group = work.groups[cube.group]
        for rank in range(group.first, group.first + group.size):
            for option in range(cube.first_option, cube.stop_option):
                _set_cell(problem, work, 0, index, rank, option)
                answer = ask_features(problem, work, work.ranked[rank], problem.options[option].row, last)
                total = cell.score + work.memo[answer].score + outlook(cube, problem.options[option])
                key = heap_key(-total, 0)
                if total < best - limits.threshold or (size == limits.stack_size and key > work.heap[0]):
                    continue
                best = max(best, total)
                if add_hypothesis(problem, limits, work, cell, answer, last):
                    if size < limits.stack_size:
                        size = heap_push(work.heap, size, key)
                    else:
                        sift_down(work.heap, size, 0, key)


@inner
def prune_and_group(limits: Limits, work: Workspace) -> None:
    """Appends the stack's best hypotheses to `ranked`, grouped by coverage and last position."""
    counts = work.counts[0]
    size = work.counts[0].winners
    first_group = counts.groups
    kept = 0
    best = -np.inf
    for position in range(size):
        best = max(best, work.hypotheses[work.winners[position]].total)
    for position in range(size):
        work.heap[position] = heap_key(
            work.hypotheses[work.winners[position]].total - best, work.winners[position]
        )
    heapify(work.heap, size)
    counts.stamp += 1
    while kept < min(size, limits.stack_size):
        index = heap_pop(work.heap, size - kept)
        hypothesis = work.hypotheses[index]
        if hypothesis.total < best - limits.threshold:
            break
        work.winners[kept] = index
        kept += 1
        cube = work.cubes[hypothesis.cube]
        slot = work.slots[find_slot(work, cube.key)]
        if slot.index == NONE:
            slot.index = counts.groups
            group = work.groups[counts.groups]
            group.gap = cube.gap
            group.window = cube.window
            group.end = cube.end
            group.size = 0
            counts.groups += 1
        work.groups[slot.index].size += 1
        hypothesis.cube = slot.index
    for index in range(first_group, counts.groups):
        group = work.groups[index]
        group.first = counts.ranked
        counts.ranked = counts.ranked + group.size
        group.size = 0
    for position in range(kept):
        group = work.groups[work.hypotheses[work.winners[position]].cube]
        work.ranked[group.first + group.size] = work.winners[position]
        group.size += 1
