"""Filling one stack, by cube pruning or by plain beam search.

Cube pruning (Chiang 2007) here is lazy: a cell waits in the queue with the stateful features' estimate, and
they are asked only when it is popped. So `pops` bounds the questions, however many cubes there are.
A popped cell's neighbours inherit half of its surprise, the answer less the estimate. They also pay the mean
size of a surprise, so that an untried cube goes before a second cell of a tried one. Both follow the scale of
the weights.
"""

from typing import Any

import numpy as np

from mtframe import Array
from mtframe.kit.heap import heap_index, heap_key, heap_pop, heap_push, heapify, sift_down
from mtframe.kit.kernel import inner

from .cubes import outlook
from .hypotheses import add_hypothesis, ask_features, copy_states, request_scores, stateless_score
from .layout import NONE, Limits, Memo, Problem, Workspace


@inner
def fill_by_cube_pruning(problem: Problem, limits: Limits, memo: Memo, work: Workspace, last: bool) -> None:
    """The queue is `work.heap[:queued]`, and it indexes `work.cells[:cells]`."""
    counts = work.counts[0]
    queued = cells = counts.cubes
    _queue_corners(problem, work)
    surprises = 0.0
    for popped in range(1, limits.pops + 1):
        if queued == 0:
            break
        if cells == len(work.cells):
            counts.overflow = 1
            break
        top = heap_index(work.heap[0])
        cell = work.cells[top]
        cube = work.cubes[cell.cube]
        option = problem.spans.options[cell.option]
        if cell.option + 1 < cube.stop_option:
            request_scores(problem.reordering, problem.spans.options[cell.option + 1])
        slot = ask_features(memo, work.hypotheses, work.states, work.ranked[cell.rank], option.row, last)
        answer = memo.answers[slot]
        new = add_hypothesis(problem.reordering, work, cell, option, answer, last, limits.nbest)
        if new != NONE:
            copy_states(memo.states, slot, work.states, new)

        surprise = answer.score - option.guess
        surprises += abs(surprise)
        handicap = surprise / 2 - surprises / popped
        # Going on to the next hypothesis only from the first option reaches each cell once.
        goes_down = cell.option == cube.first_option and cell.rank + 1 < work.groups[cube.group].stop
        # The neighbour with the next option takes over the popped cell, and its entry in the queue.
        cell.option += 1
        if cell.option < cube.stop_option:
            estimate = _score_cell(problem, work, cell) + handicap
            sift_down(work.heap, queued, 0, heap_key(estimate, top))
        else:
            heap_pop(work.heap, queued)
            queued -= 1
        if goes_down:
            below = work.cells[cells]
            _place_cell(below, cell.cube, cell.rank + 1, cube.first_option)
            estimate = _score_cell(problem, work, below) + handicap
            queued = heap_push(work.heap, queued, heap_key(estimate, cells))
            cells += 1


@inner
def _queue_corners(problem: Problem, work: Workspace) -> None:
    """Each cube's best hypothesis with its best option."""
    cubes = work.counts[0].cubes
    for index in range(cubes):
        cube = work.cubes[index]
        corner = work.cells[index]
        _place_cell(corner, index, work.groups[cube.group].first, cube.first_option)
        work.heap[index] = heap_key(_score_cell(problem, work, corner), index)
    heapify(work.heap, cubes)


@inner
def fill_by_beam_search(problem: Problem, limits: Limits, memo: Memo, work: Workspace, last: bool) -> None:
    """Scores every cell. The heap holds the best totals so far, negated: a cell below them all cannot stay."""
    counts = work.counts[0]
    cell = work.cells[0]
    held = 0
    best = -np.inf
    for index in range(counts.cubes):
        cube = work.cubes[index]
        group = work.groups[cube.group]
        for rank in range(group.first, group.stop):
            for column in range(cube.first_option, cube.stop_option):
                option = problem.spans.options[column]
                _place_cell(cell, index, rank, column)
                _score_cell(problem, work, cell)
                slot = ask_features(memo, work.hypotheses, work.states, work.ranked[rank], option.row, last)
                answer = memo.answers[slot]
                total = cell.score + answer.score + outlook(cube, option)
                key = heap_key(-total, 0)
                if total < best - limits.threshold or (held == limits.stack_size and key > work.heap[0]):
                    continue
                best = max(best, total)
                winners = counts.winners
                new = add_hypothesis(problem.reordering, work, cell, option, answer, last, limits.nbest)
                if new != NONE:
                    copy_states(memo.states, slot, work.states, new)
                if counts.winners > winners:
                    held = _hold_best(work.heap, held, limits.stack_size, key)


@inner
def _hold_best(heap: Array, held: int, most: int, key: int) -> int:
    """Adds a key, in place of the top one if the heap is full. Returns the new size."""
    if held < most:
        return heap_push(heap, held, key)
    sift_down(heap, held, 0, key)
    return held


@inner
def _place_cell(cell: Any, cube: int, rank: int, option: int) -> None:
    cell.cube = cube
    cell.rank = rank
    cell.option = option


@inner
def _score_cell(problem: Problem, work: Workspace, cell: Any) -> float:
    """Sets its score, and returns its estimated total."""
    cube = work.cubes[cell.cube]
    parent = work.hypotheses[work.ranked[cell.rank]]
    option = problem.spans.options[cell.option]
    cell.score = stateless_score(problem.reordering, work.groups[cube.group], cube, parent, option)
    return cell.score + option.guess + outlook(cube, option)
