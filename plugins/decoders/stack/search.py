"""The search over a batch: stack by stack for each sentence, then its n-best list."""

from typing import NamedTuple

import numpy as np

from mtframe import Array, Derivations, Ragged, SearchSpace, StatefulCalls
from mtframe.kit.hashing import table_size
from mtframe.kit.kernel import inner, lean_kernel

from .cubes import collect_cubes
from .future_cost import fill_future_costs
from .hypotheses import context_of, set_block
from .layout import (
    ANSWER,
    CELL,
    COUNTS,
    CUBE,
    GROUP,
    HYPOTHESIS,
    NONE,
    SLOT,
    SURVIVOR,
    Block,
    FutureCosts,
    Limits,
    Memo,
    Problem,
    Sentence,
    Workspace,
)
from .nbest import Lattice, list_prefixes, write_paths
from .pruning import prune
from .spans import arrange
from .stacks import fill_by_beam_search, fill_by_cube_pruning

# Small enough for the processor's cache, and large enough for the few stacks that ask the same questions.
MEMO_SLOTS = 4096


class Lists(NamedTuple):
    """As in `Derivations`, with room for every sentence's `nbest` paths."""

    paths: Ragged
    bounds: Array


def search_batch(space: SearchSpace, limits: Limits) -> Derivations:
    problem = arrange(space, limits.distortion)
    lengths = np.diff(problem.sentence_bounds)
    words = int(lengths.max(initial=0))
    memo = _empty_memo(space.stateful)
    costs = FutureCosts(np.empty((words + 1, 2, limits.distortion + 1)), np.empty((words + 1, 2)))
    lists = _empty_lists(lengths, limits.nbest)
    # Room for the usual sentence. One that needs more is searched again with more.
    expected = limits.pops if limits.cube_pruning else 8 * limits.stack_size
    room = min(max(expected, 64), 4096)
    done = 0
    while done < len(lengths):
        work = _workspace(limits, len(space.stateful.functions), words, room)
        lattice = Lattice.allocate(len(work.hypotheses), 8 * room + 2 * words, words)
        done = _search_sentences(problem, limits, memo, costs, work, lattice, lists, done)
        room *= 2
    return Derivations(space, lists.paths.section(0, lists.bounds[-1]), lists.bounds)


def _empty_memo(features: StatefulCalls) -> Memo:
    states = np.empty((MEMO_SLOTS, len(features.functions)), np.int64)
    return Memo(features, np.zeros(MEMO_SLOTS, ANSWER), states, np.empty(len(features.weights)))


def _empty_lists(lengths: Array, nbest: int) -> Lists:
    steps = np.empty(int(lengths.sum()) * nbest, np.int32)
    paths = Ragged(steps, np.zeros(len(lengths) * nbest + 1, np.int64))
    return Lists(paths, np.zeros(len(lengths) + 1, np.int64))


def _workspace(limits: Limits, features: int, words: int, room: int) -> Workspace:
    """`room` is for the hypotheses of one stack."""
    kept = min(limits.stack_size, room) * words + 1
    return Workspace(
        counts=np.zeros(1, COUNTS),
        hypotheses=np.empty(room * words + 1, HYPOTHESIS),
        states=np.empty((room * words + 1, features), np.int64),
        winners=np.empty(room, np.int32),
        survivors=np.empty(room, SURVIVOR),
        ranked=np.empty(kept, np.int32),
        groups=np.empty(kept, GROUP),
        stack_bounds=np.zeros(words + 2, np.int64),
        cubes=np.empty(8 * room, CUBE),
        cells=np.empty(9 * room, CELL),
        heap=np.empty(max(9 * room, limits.stack_size), np.int64),
        slots=np.zeros(table_size(room, 0.4), SLOT),
    )


@lean_kernel
def _search_sentences(
    problem: Problem,
    limits: Limits,
    memo: Memo,
    costs: FutureCosts,
    work: Workspace,
    lattice: Lattice,
    lists: Lists,
    first: int,
) -> int:
    """Returns the number of sentences that are done: all, unless one ran out of room."""
    counts = work.counts[0]
    sentences = len(lists.bounds) - 1
    for index in range(first, sentences):
        offset = problem.sentence_bounds[index]
        sentence = Sentence(offset, problem.sentence_bounds[index + 1] - offset)
        paths_so_far = lists.bounds[index]
        if sentence.length == 0:
            lists.bounds[index + 1] = paths_so_far + 1
            lists.paths.bounds[paths_so_far + 1] = lists.paths.bounds[paths_so_far]
            continue
        _search(problem, limits, sentence, memo, costs, work)
        if counts.overflow:
            return index
        goal = work.survivors[0].hypothesis
        stamp = index + 1
        if not list_prefixes(
            work.hypotheses, counts.hypotheses, goal, problem.target, lattice, limits.nbest, stamp
        ):
            return index
        lists.bounds[index + 1] = write_paths(lattice, goal, lists.paths, paths_so_far)
    return sentences


@inner
def _search(
    problem: Problem, limits: Limits, sentence: Sentence, memo: Memo, costs: FutureCosts, work: Workspace
) -> None:
    """Stack n holds the hypotheses that have translated n words."""
    counts = work.counts[0]
    fill_future_costs(problem.spans, sentence, costs)
    _fill_first_stack(memo.features.start_states, work)
    for stack in range(1, sentence.length + 1):
        collect_cubes(problem, limits.distortion, sentence, costs, work, stack)
        counts.winners = 0
        counts.stamp += 1
        last = stack == sentence.length
        if limits.cube_pruning:
            fill_by_cube_pruning(problem, limits, memo, work, last)
        else:
            fill_by_beam_search(problem, limits, memo, work, last)
        if counts.overflow:
            return
        prune(limits, work)
        work.stack_bounds[stack + 1] = counts.groups


@inner
def _fill_first_stack(start_states: Array, work: Workspace) -> None:
    """With the empty hypothesis, in a group of its own."""
    for feature in range(len(start_states)):
        work.states[0, feature] = start_states[feature]
    root = work.hypotheses[0]
    root.score = 0.0
    root.context = context_of(work.states, 0)
    root.start = root.end = 0
    root.row = root.previous = root.rival = NONE
    set_block(root, Block(0, 0, NONE, 0))

    group = work.groups[0]
    group.gap = group.window = group.end = 0
    group.first = 0
    group.size = group.stop = 1
    work.ranked[0] = 0
    work.stack_bounds[1] = 1
    counts = work.counts[0]
    counts.hypotheses = counts.groups = counts.ranked = 1
