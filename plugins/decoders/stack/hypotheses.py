"""Extending a hypothesis by an option: its score, its states, and recombination with an equal one."""

from typing import Any

from mtframe import FINISH
from mtframe.kit.events import BLOCK, NEXT, PHRASE, block_event_ahead, event_after
from mtframe.kit.hashing import combine
from mtframe.kit.kernel import inner
from mtframe.kit.stateful import advance

from .cubes import is_covered, outlook
from .layout import NONE, Limits, Problem, Workspace


@inner
def stateless_score(problem: Problem, work: Workspace, cube: Any, parent: Any, option: Any) -> float:
    """The extended hypothesis's score, but for what the stateful features will add."""
    score = parent.score + cube.jump_score + option.score
    event = event_after(parent.start, parent.end, cube.start, cube.end)
    if problem.by_phrase:
        score += problem.reordering[option.row, PHRASE, event]
        if parent.row != NONE:
            score += problem.reordering[parent.row, PHRASE, NEXT + event]
    if problem.by_block:
        group = work.groups[cube.group]
        behind = event_after(parent.block_start, parent.block_end, cube.start, cube.end)
        ahead = block_event_ahead(
            event, not is_covered(group, parent.start - 1), not is_covered(group, parent.end)
        )
        score += problem.reordering[option.row, BLOCK, behind]
        if parent.row != NONE:
            score += problem.reordering[parent.row, BLOCK, NEXT + ahead]
    return score


@inner
def ask_features(problem: Problem, work: Workspace, parent: int, row: int, last: bool) -> int:
    """The memo slot with the stateful features' answer. Hypotheses of many coverages ask the same question."""
    key = combine(work.hypotheses[parent].context, 2 * row + last)
    slot = key & (len(work.memo) - 1)
    memo = work.memo[slot]
    if memo.key != key:
        for feature in range(work.states.shape[1]):
            work.memo_states[slot, feature] = work.states[parent, feature]
        memo.key = key
        memo.score = advance(problem.stateful, work.memo_states, slot, row, work.scores)
        if last:
            memo.score += advance(problem.stateful, work.memo_states, slot, FINISH, work.scores)
        context = 0
        for feature in range(work.states.shape[1]):
            context = combine(context, work.memo_states[slot, feature])
        memo.context = context
    return slot


@inner
def find_slot(work: Workspace, key: int) -> int:
    """The slot that holds this key, claimed with the index NONE if the key is new."""
    stamp = work.counts[0].stamp
    mask = len(work.slots) - 1
    position = key & mask
    while work.slots[position].stamp == stamp:
        if work.slots[position].key == key:
            return position
        position = (position + 1) & mask
    slot = work.slots[position]
    slot.key = key
    slot.stamp = stamp
    slot.index = NONE
    return position


@inner
def add_hypothesis(
    problem: Problem, limits: Limits, work: Workspace, cell: Any, answer: int, last: bool
) -> bool:
    """Puts a cell into the stack, and says whether its state is new there. All finished ones are equal."""
    counts = work.counts[0]
    cube = work.cubes[cell.cube]
    option = problem.options[cell.option]
    if counts.hypotheses == len(work.hypotheses) or counts.winners == len(work.winners):
        counts.overflow = 1
        return False
    parent = work.ranked[cell.rank]
    spare = counts.hypotheses
    score = cell.score + work.memo[answer].score
    key = cube.key + work.memo[answer].context
    if problem.by_phrase or problem.by_block:
        key = combine(key + option.signature, cube.start)
    low = cube.start
    high = cube.end
    below = parent
    blocks = 0
    if problem.by_block:
        low, high, below, blocks = _shift_reduce(work, parent, cube.start, cube.end)
    slot = work.slots[find_slot(work, 0 if last else key + blocks)]
    is_new = slot.index == NONE
    place = spare
    rival = NONE
    if is_new:
        slot.index = work.winners[counts.winners] = spare
        counts.winners += 1
    elif score > work.hypotheses[slot.index].score:
        # The winner keeps its place. Nothing has been built on it yet.
        place = slot.index
        if limits.nbest > 1:
            work.hypotheses[spare] = work.hypotheses[place]
            rival = spare
    elif limits.nbest > 1:
        rival = work.hypotheses[slot.index].rival
        work.hypotheses[slot.index].rival = spare
    else:
        return False
    counts.hypotheses += is_new or limits.nbest > 1
    new = work.hypotheses[place]
    new.score = score
    new.total = score + outlook(cube, option)
    new.context = work.memo[answer].context
    new.cube = cell.cube
    new.previous = parent
    new.row = option.row
    new.rival = rival
    new.start, new.end = cube.start, cube.end
    new.block_start = low
    new.block_end = high
    new.block_below = below
    new.blocks = blocks
    for feature in range(work.states.shape[1]):
        work.states[place, feature] = work.memo_states[answer, feature]
    return is_new


@inner
def _shift_reduce(work: Workspace, below: int, start: int, end: int) -> tuple[int, int, int, int]:
    """Merges a span with the blocks that it touches, from the top of the stack down."""
    while below != NONE:
        top = work.hypotheses[below]
        if top.block_end != start and top.block_start != end:
            return start, end, below, combine(top.blocks, (start << 32) | end)
        start = min(start, top.block_start)
        end = max(end, top.block_end)
        below = top.block_below
    return start, end, NONE, combine(0, end)
