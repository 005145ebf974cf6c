"""Extending a hypothesis by an option, and recombining it with one that no feature can tell from it."""

from typing import Any

import numpy as np

from mtframe import FINISH, Array
from mtframe.kit.events import BLOCK, NEXT, PHRASE, block_event_ahead, event_after
from mtframe.kit.hashing import combine
from mtframe.kit.kernel import inner, intrinsics
from mtframe.kit.stateful import advance

from .cubes import outlook
from .layout import NONE, Block, Memo, Reordering, Workspace, is_covered


@inner
def stateless_score(reordering: Reordering, group: Any, cube: Any, parent: Any, option: Any) -> float:
    """The extended hypothesis's score, but for what the stateful features will add."""
    scores = reordering.scores
    score = parent.score + cube.jump_score + option.score
    event = event_after(parent.start, parent.end, cube.start, cube.end)
    if reordering.by_phrase:
        score += scores[option.row, PHRASE, event]
        if parent.row != NONE:
            score += scores[parent.row, PHRASE, NEXT + event]
    if reordering.by_block:
        behind = event_after(parent.block_start, parent.block_end, cube.start, cube.end)
        score += scores[option.row, BLOCK, behind]
        if parent.row != NONE:
            left_is_open = not is_covered(group, parent.start - 1)
            right_is_open = not is_covered(group, parent.end)
            ahead = block_event_ahead(event, left_is_open, right_is_open)
            score += scores[parent.row, BLOCK, NEXT + ahead]
    return score


@inner
def request_scores(reordering: Reordering, option: Any) -> None:
    """Has memory fetch what `stateless_score` will soon read, while the search waits for something else."""
    intrinsics.prefetch(reordering.scores[option.row], 0)


@inner
def ask_features(memo: Memo, hypotheses: Array, states: Array, parent: int, row: int, last: bool) -> int:
    """The memo's slot with the stateful features' answer. Hypotheses of many coverages ask the same question."""
    key = combine(hypotheses[parent].context, 2 * row + last)
    slot = key & (len(memo.answers) - 1)
    answer = memo.answers[slot]
    if answer.key != key:
        answer.key = key
        copy_states(states, parent, memo.states, slot)
        answer.score = advance(memo.features, memo.states, slot, row, memo.scores)
        if last:
            answer.score += advance(memo.features, memo.states, slot, FINISH, memo.scores)
        answer.context = context_of(memo.states, slot)
    return slot


@inner
def copy_states(source: Array, source_row: int, target: Array, target_row: int) -> None:
    for feature in range(source.shape[1]):
        target[target_row, feature] = source[source_row, feature]


@inner
def context_of(states: Array, row: int) -> int:
    context = 0
    for feature in range(states.shape[1]):
        context = combine(context, states[row, feature])
    return context


@inner
def add_hypothesis(
    reordering: Reordering, work: Workspace, cell: Any, option: Any, answer: Any, last: bool, nbest: int
) -> int:
    """Puts a cell into the stack. Returns the new hypothesis, which still lacks its states, or NONE."""
    counts = work.counts[0]
    if counts.hypotheses == len(work.hypotheses) or counts.winners == len(work.winners):
        counts.overflow = 1
        return NONE
    cube = work.cubes[cell.cube]
    parent = work.ranked[cell.rank]
    score = cell.score + answer.score
    block = _shift_reduce(work.hypotheses, parent, cube, reordering.by_block)
    # All finished hypotheses are alike.
    key = 0 if last else _recombination_key(reordering, cube, option, answer.context) + block.key
    slot = find_slot(work.slots, counts.stamp, key)
    place = _recombine(work.hypotheses, work.winners, counts, work.slots[slot], score, nbest > 1)
    if place != NONE:
        new = work.hypotheses[place]
        new.score = score
        new.total = score + outlook(cube, option)
        new.context = answer.context
        new.cube = cell.cube
        new.previous = parent
        new.row = option.row
        new.start = cube.start
        new.end = cube.end
        set_block(new, block)
    return place


@inner
def _recombination_key(reordering: Reordering, cube: Any, option: Any, context: int) -> int:
    """A hash of all that later scores depend on: coverage, last position, states, and perhaps the last phrase."""
    key = cube.key + context
    if reordering.by_phrase or reordering.by_block:
        key = combine(key + option.signature, cube.start)
    return key


@inner
def _recombine(
    hypotheses: Array, winners: Array, counts: Any, slot: Any, score: float, keeps_losers: bool
) -> int:
    """The place for a hypothesis of this score whose key has this slot, or NONE if it is dropped.

    A better one takes the winner's place, since nothing has been built on that yet. For n-best lists, losers are
    kept as the winner's rivals.
    """
    winner = slot.index
    spare = counts.hypotheses
    if winner == NONE:
        slot.index = spare
        winners[counts.winners] = spare
        counts.winners += 1
        counts.hypotheses += 1
        hypotheses[spare].rival = NONE
        return spare
    wins = score > hypotheses[winner].score
    if not keeps_losers:
        return winner if wins else NONE
    counts.hypotheses += 1
    hypotheses[spare] = hypotheses[winner]
    hypotheses[winner].rival = spare
    return winner if wins else spare


@inner
def find_slot(slots: Array, stamp: int, key: int) -> int:
    """The slot that holds this key, claimed with the index NONE if the key is new."""
    mask = len(slots) - 1
    position = key & mask
    while slots[position].stamp == stamp:
        if slots[position].key == key:
            return position
        position = (position + 1) & mask
    slot = slots[position]
    slot.key = key
    slot.stamp = stamp
    slot.index = NONE
    return position


@inner
def _shift_reduce(hypotheses: Array, parent: int, cube: Any, by_block: bool) -> Block:
    """Merges the cube's span with the blocks that it touches, from the top of the parent's stack down."""
    start: Any = np.int64(cube.start)
    end: Any = np.int64(cube.end)
    below: Any = np.int64(parent)
    if not by_block:
        return Block(start, end, below, 0)
    while below != NONE:
        top = hypotheses[below]
        if top.block_end != start and top.block_start != end:
            return Block(start, end, below, combine(top.block_key, (start << 32) | end))
        start = min(start, top.block_start)
        end = max(end, top.block_end)
        below = top.block_below
    return Block(start, end, below, combine(0, end))


@inner
def set_block(hypothesis: Any, block: Block) -> None:
    hypothesis.block_start = block.start
    hypothesis.block_end = block.end
    hypothesis.block_below = block.below
    hypothesis.block_key = block.key
