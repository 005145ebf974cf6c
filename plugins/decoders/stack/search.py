"""The search over a batch: stack by stack for each sentence, then its n-best list."""

import numpy as np

from mtframe import Array, Derivations, Ragged, SearchSpace
from mtframe.kit.hashing import combine, table_size
from mtframe.kit.kernel import inner, lean_kernel

from .cubes import collect_cubes
from .layout import (
    CELL,
    COUNTS,
    CUBE,
    GROUP,
    HYPOTHESIS,
    MEMO,
    NONE,
    SLOT,
    Limits,
    Problem,
    Sentence,
    Workspace,
)
from .nbest import Lattice, list_prefixes, write_paths
from .spans import arrange, fill_future_costs
from .stacks import fill_by_beam_search, fill_by_cube_pruning, prune_and_group

# Small enough for the processor's cache, and large enough for the few stacks that ask the same questions.
MEMO_SLOTS = 4096


def search_batch(space: SearchSpace, limits: Limits) -> Derivations:
    problem = arrange(space, limits.distortion)
    lengths = np.diff(problem.sentence_bounds)
    words = int(lengths.max(initial=0))
    paths = Ragged(
        np.empty(int(lengths.sum()) * limits.nbest, np.int32),
        np.zeros(len(lengths) * limits.nbest + 1, np.int64),
    )
    bounds = np.zeros(len(lengths) + 1, np.int64)
    # Room for the usual sentence. One that needs more is searched again with more.
    done = 0
    room = min(max(limits.pops if limits.cube_pruning else 8 * limits.stack_size, 64), 4096)
    while done < len(lengths):
        work = _allocate(problem, limits, words, room)
        lattice = Lattice.allocate(len(work.hypotheses), 8 * room + 2 * words, words)
        done = _search_sentences(problem, limits, work, lattice, paths, bounds, done)
        room *= 2
    return Derivations(
        space, Ragged(paths.values[: paths.bounds[bounds[-1]]], paths.bounds[: bounds[-1] + 1]), bounds
    )


def _allocate(problem: Problem, limits: Limits, words: int, room: int) -> Workspace:
    """`room` is for the hypotheses of one stack."""
    features = len(problem.stateful.functions)
    kept = min(limits.stack_size, room) * words + 1
    return Workspace(
        counts=np.zeros(1, COUNTS),
        hypotheses=np.empty(room * words + 1, HYPOTHESIS),
        states=np.empty((room * words + 1, features), np.int64),
        winners=np.empty(room, np.int32),
        ranked=np.empty(kept, np.int32),
        groups=np.empty(kept, GROUP),
        stack_bounds=np.zeros(words + 2, np.int64),
        cubes=np.empty(8 * room, CUBE),
        cells=np.empty(9 * room, CELL),
        heap=np.empty(max(9 * room, limits.stack_size), np.int64),
        slots=np.zeros(table_size(room, 0.4), SLOT),
        memo=np.zeros(MEMO_SLOTS, MEMO),
        memo_states=np.empty((MEMO_SLOTS, features), np.int64),
        scores=np.empty(len(problem.stateful.weights)),
        inside_cost=np.empty((words + 1, 2, limits.distortion + 1)),
        suffix_cost=np.empty((words + 1, 2)),
    )


@lean_kernel
def _search_sentences(
    problem: Problem,
    limits: Limits,
    work: Workspace,
    lattice: Lattice,
    paths: Ragged,
    bounds: Array,
    first: int,
) -> int:
    """Returns the number of sentences that are done: all, unless one ran out of room."""
    counts = work.counts[0]
    for index in range(first, len(bounds) - 1):
        offset = problem.sentence_bounds[index]
        count = bounds[index]
        sentence = Sentence(offset, problem.sentence_bounds[index + 1] - offset)
        if sentence.length == 0:
            bounds[index + 1] = count + 1
            paths.bounds[count + 1] = paths.bounds[count]
            continue
        _search(problem, limits, sentence, work)
        goal = work.winners[0]
        if counts.overflow or not list_prefixes(
            work.hypotheses, counts.hypotheses, goal, problem.target, lattice, limits.nbest, index + 1
        ):
            return index
        bounds[index + 1] = write_paths(lattice, goal, paths, count)
    return len(bounds) - 1


@inner
def _search(problem: Problem, limits: Limits, sentence: Sentence, work: Workspace) -> None:
    counts = work.counts[0]
    fill_future_costs(problem, sentence, work)
    _start(problem, work)
    for stack in range(1, sentence.length + 1):
        collect_cubes(problem, limits, sentence, work, stack)
        counts.winners = 0
        counts.stamp = counts.stamp + 1
        if limits.cube_pruning:
            fill_by_cube_pruning(problem, limits, work, stack == sentence.length)
        else:
            fill_by_beam_search(problem, limits, work, stack == sentence.length)
        if counts.overflow:
            return
        prune_and_group(limits, work)
        work.stack_bounds[stack + 1] = counts.groups


@inner
def _start(problem: Problem, work: Workspace) -> None:
    """Stack 0 holds the empty hypothesis."""
    counts = work.counts[0]
    root = work.hypotheses[0]
    group = work.groups[0]
    counts.hypotheses = counts.groups = counts.ranked = work.stack_bounds[1] = group.size = 1
    group.gap = group.window = group.end = group.first = work.ranked[0] = 0
    root.score = root.context = root.start = root.end = root.block_start = root.block_end = root.blocks = 0
    root.row = root.previous = root.rival = root.block_below = NONE
    for feature in range(work.states.shape[1]):
        work.states[0, feature] = problem.stateful.start_states[feature]
        root.context = combine(root.context, work.states[0, feature])
