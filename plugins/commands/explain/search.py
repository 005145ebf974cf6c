"""Forced decoding: the best ways to translate a sentence into one given reference.

It reads only a search space, so it serves any decoder that covers each source word once. Few options occur in
the reference, which makes Python fast enough. Coverage is an int with a bit for each source word.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mtframe import FINISH, Options, SearchSpace
from mtframe.kit.events import LEFT, MONOTONE, NEXT, RIGHT, SWAP

STACK_SIZE = 200
PATHS_RETURNED = 100


class Match(NamedTuple):
    """An option whose target is the reference's words from `position` up to `stop`."""

    row: int
    start: int
    end: int
    position: int
    stop: int

    @property
    def coverage(self) -> int:
        return (1 << self.end) - (1 << self.start)


class Forced(NamedTuple):
    paths: list[list[int]]  # rows of the options, best first
    exhaustive: bool  # False if a stack overflowed, so that a path may have been missed


class _State(NamedTuple):
    coverage: int
    last: Match | None
    features: tuple[int, ...]


_Scored = tuple[float, tuple[int, ...]]  # a score, and the options that led to it


def matches(options: Options, reference: Sequence[str]) -> list[Match]:
    places = defaultdict(list)
    for length in np.unique(options.target.lengths).tolist():
        for position in range(len(reference) - length + 1):
            places[tuple(reference[position : position + length])].append(position)
    spans = zip(options.start.tolist(), options.end.tolist(), options.target, strict=True)
    return [
        Match(row, start, end, position, position + len(words))
        for row, (start, end, words) in enumerate(spans)
        for position in places.get(tuple(words), ())
    ]


def limit_needed(coverage: int, previous_end: int, start: int, end: int) -> int:
    """The distortion limit that allows this step: the jump to it, and the jump back to the first gap."""
    gap = (~coverage & (coverage + 1)).bit_length() - 1
    return max(abs(start - previous_end), 0 if start == gap else end - gap)


def force(space: SearchSpace, reference: Sequence[str], distortion_limit: int | None) -> Forced:
    """There is a stack for each number of reference words written and of source words translated."""
    search = _Search(space, reference, distortion_limit)
    start = _State(0, None, tuple(space.stateful.start_states.tolist()))
    stacks: dict[tuple[int, int], dict[_State, _Scored]] = {(0, 0): {start: (0.0, ())}}
    goal = (len(reference), search.length)
    exhaustive = True
    while stacks and (key := min(stacks)) != goal:
        stack = stacks.pop(key)
        exhaustive &= len(stack) <= STACK_SIZE
        for state, (score, path) in search.most_promising(stack):
            for match, following, gain in search.extensions(state, key[0]):
                later = stacks.setdefault((match.stop, following.coverage.bit_count()), {})
                if following not in later or later[following][0] < score + gain:
                    later[following] = (score + gain, (*path, match.row))
    finished = [
        (score + space.advance(state.features, FINISH)[1], list(path))
        for state, (score, path) in stacks.get(goal, {}).items()
    ]
    return Forced([path for _, path in heapq.nlargest(PATHS_RETURNED, finished)], exhaustive)


class _Search:
    def __init__(self, space: SearchSpace, reference: Sequence[str], distortion_limit: int | None) -> None:
        self.length = int(space.options.sentences.lengths[0])
        self._space = space
        self._limit = self.length if distortion_limit is None else min(distortion_limit, self.length)
        self._jumps = space.jump_scores(self._limit).tolist()
        # By source word, the last wall at or before it.
        self._wall = np.maximum.accumulate(np.where(space.walls, np.arange(self.length), 0)).tolist()
        # Blocks are taken for phrases here. The caller scores the finished paths exactly.
        self._reordering = space.reordering.sum(axis=1).tolist()
        self._starting_at: list[list[Match]] = [[] for _ in range(len(reference) + 1)]
        # By position, the source words that the rest of the reference can translate.
        self._coverable = [0] * (len(reference) + 1)
        self._word_estimates = np.full(self.length, -1e9)
        can_finish = {len(reference)}
        for match in sorted(matches(space.options, reference), key=lambda each: (-each.position, -each.stop)):
            if match.stop in can_finish and match.end > match.start:
                can_finish.add(match.position)
                self._starting_at[match.position].append(match)
                self._coverable[match.position] |= match.coverage | self._coverable[match.stop]
                words = self._word_estimates[match.start : match.end]
                np.maximum(words, space.estimate[match.row] / len(words), out=words)

    def most_promising(self, stack: dict[_State, _Scored]) -> list[tuple[_State, _Scored]]:
        def promise(item: tuple[_State, _Scored]) -> float:
            left = [word for word in range(self.length) if not item[0].coverage >> word & 1]
            return item[1][0] + float(self._word_estimates[left].sum())

        return (
            heapq.nlargest(STACK_SIZE, stack.items(), promise)
            if len(stack) > STACK_SIZE
            else [*stack.items()]
        )

    def extensions(self, state: _State, position: int) -> Iterator[tuple[Match, _State, float]]:
        previous_end = state.last.end if state.last else 0
        everything = (1 << self.length) - 1
        for match in self._starting_at[position]:
            coverage = state.coverage | match.coverage
            before_wall = (1 << self._wall[match.end - 1]) - 1
            if (
                not state.coverage & match.coverage
                and not before_wall & ~coverage
                and coverage | self._coverable[match.stop] == everything
                and limit_needed(state.coverage, previous_end, match.start, match.end) <= self._limit
            ):
                features, gain = self._space.advance(state.features, match.row)
                gain += self._space.score[match.row] + self._jumps[self._limit + match.start - previous_end]
                yield match, _State(coverage, match, features), gain + self._orientation(state.last, match)

    def _orientation(self, last: Match | None, match: Match) -> float:
        if last is None:
            return float(self._reordering[match.row][RIGHT if match.start else MONOTONE])
        if match.start >= last.end:
            event = MONOTONE if match.start == last.end else RIGHT
        else:
            event = SWAP if match.end == last.start else LEFT
        return float(self._reordering[match.row][event] + self._reordering[last.row][NEXT + event])
