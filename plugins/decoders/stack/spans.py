"""A search space as the search reads it: each span's options side by side, best first."""

from typing import Any

import numpy as np

from mtframe import COPIED, Array, SearchSpace, bounds_of
from mtframe.kit.events import BLOCK, LEFT, MONOTONE, NEXT, PHRASE, RIGHT, SWAP
from mtframe.kit.hashing import combine
from mtframe.kit.heap import heap_key
from mtframe.kit.kernel import inner, lean_kernel

from .layout import ADJACENT, APART, OPTION, Constraints, Problem, Reordering, Sentence, SpanOptions


def arrange(space: SearchSpace, distortion_limit: int) -> Problem:
    options = space.options
    sentence_bounds = options.sentences.tokens.bounds
    first_words = sentence_bounds[options.sentence] + options.start
    return Problem(
        sentence_bounds=sentence_bounds,
        spans=_by_span(space, first_words),
        reordering=Reordering(space.reordering, *space.reordering_units),
        constraints=_constraints(space, first_words),
        jump_scores=space.jump_scores(distortion_limit),
        target=options.target.tokens,
    )


@inner
def span_index(longest: int, sentence: Sentence, start: int, length: int) -> int:
    return (sentence.offset + start) * longest + length - 1


def _by_span(space: SearchSpace, first_words: Array) -> SpanOptions:
    lengths = space.options.end - space.options.start
    longest = int(lengths.max(initial=1))
    span = first_words * longest + lengths - 1
    words = len(space.options.sentences.tokens.values)
    bounds = bounds_of(np.bincount(span, minlength=words * longest))
    spans = SpanOptions(np.empty(len(span), OPTION), bounds, np.empty((words, longest), np.int64), longest)
    _mark_starts(spans)
    _insertion_sort(span, space.score, space.estimate, space.reordering, bounds.copy(), spans)
    return spans


def _constraints(space: SearchSpace, first_words: Array) -> Constraints:
    words = len(space.walls)
    walls = np.append(np.flatnonzero(space.walls), words)
    next_wall = walls[np.searchsorted(walls, np.arange(words), "right")]
    is_copied = np.zeros(words, bool)
    is_copied[first_words[space.options.table == COPIED]] = True
    waits = is_copied & np.roll(is_copied, 1)
    # Once a zone is begun, its first word could wait for ever.
    zone_starts = space.zones[:, 0]
    waits[zone_starts] = False
    return Constraints(next_wall, waits, np.searchsorted(zone_starts, np.arange(words + 1)), space.zones)


@lean_kernel
def _mark_starts(spans: SpanOptions) -> None:
    for column in range(spans.longest):
        bits = 0
        for word in range(len(spans.starts) - 1, -1, -1):
            span = word * spans.longest + column
            bits = (bits << 1) | (spans.bounds[span] < spans.bounds[span + 1])
            spans.starts[word, column] = bits


@lean_kernel
def _insertion_sort(
    span: Array, score: Array, estimate: Array, reordering: Array, next_free: Array, spans: SpanOptions
) -> None:
    """Puts each option in its place within its span. They arrive nearly in order."""
    options = spans.options
    for row in range(len(span)):
        behind = _event_score(reordering, row, MONOTONE)
        ahead = _event_score(reordering, row, NEXT + MONOTONE)
        rank = np.float32(estimate[row] + behind + ahead)
        place = next_free[span[row]]
        next_free[span[row]] += 1
        while place > spans.bounds[span[row]] and options[place - 1].rank < rank:
            options[place] = options[place - 1]
            place -= 1
        option = options[place]
        option.score = score[row]
        option.guess = estimate[row] - score[row]
        option.rank = rank
        option.row = row
        _set_reordering(option, reordering, row)


@inner
def _set_reordering(option: Any, reordering: Array, row: int) -> None:
    option.behind[ADJACENT] = _event_score(reordering, row, MONOTONE)
    option.behind[APART] = _best_jump_score(reordering, row, 0)
    option.ahead[ADJACENT] = _event_score(reordering, row, NEXT + MONOTONE)
    option.ahead[APART] = _best_jump_score(reordering, row, NEXT)
    signature = 0
    for event in range(NEXT, 2 * NEXT):
        for unit in (PHRASE, BLOCK):
            # A heap key holds a float's bits.
            signature = combine(signature, heap_key(reordering[row, unit, event], 0))
    option.signature = signature


@inner
def _event_score(reordering: Array, row: int, event: int) -> float:
    return reordering[row, PHRASE, event] + reordering[row, BLOCK, event]


@inner
def _best_jump_score(reordering: Array, row: int, side: int) -> float:
    swap = _event_score(reordering, row, side + SWAP)
    left = _event_score(reordering, row, side + LEFT)
    right = _event_score(reordering, row, side + RIGHT)
    return max(swap, left, right)
