"""The model in the search. A state holds, from its highest bits to its lowest:

    31 bits   the automaton's state
     8 bits   the frontier, modulo 256: the next phrase starts near it, and so tells the rest
     6 bits   how far the cursor is behind the frontier
    18 bits   the holes nearest to the frontier

So scores are exact while no word is left more than 18 behind, which a distortion limit up to 18 ensures.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mtframe import COPIED, Options, Phrase, StatefulFeature
from mtframe.kit.kernel import inner
from mtframe.kit.ngram.automaton import BLANK_STATE, Automaton, score_end, step
from mtframe_plugins._busy_automaton import BusyAutomaton

from .cepts import NOWHERE, Pairs, Steps, number
from .model import SequenceModel
from .moves import HOLE_BITS, count_gaps, covered, moves_to
from .symbols import GENERATE_IDENTICAL, INSERT_GAP

# No history, and the cursor where the next phrase starts.
ANYWHERE = -1
KEPT_HOLES = (1 << 18) - 1


@inner
def _unpack(state: int, start: int) -> tuple[int, int, int, int]:
    if state == ANYWHERE:
        return BLANK_STATE, start, start, 0
    frontier = start + (((state >> 24) - start + 128) & 255) - 128
    return state >> 32, frontier - ((state >> 18) & 63), frontier, state & KEPT_HOLES


@inner
def _pack(history: int, cursor: int, frontier: int, holes: int) -> int:
    return (
        (history << 32) | ((frontier & 255) << 24) | (min(frontier - cursor, 63) << 18) | (holes & KEPT_HOLES)
    )


@inner
def _follow(
    automaton: Automaton, steps: Steps, state: int, row: int, start: int
) -> tuple[int, tuple[float, float, float, float]]:
    history, cursor, frontier, holes = _unpack(state, start)
    total = gaps = open_gaps = 0.0
    for index in range(steps.bounds[row], steps.bounds[row + 1]):
        if steps.positions[index] != NOWHERE:
            position = start + steps.positions[index]
            moves = moves_to(cursor, frontier, holes, position)
            while moves:
                history, log_probability = step(automaton, history, moves & 255)
                total += log_probability
                gaps += moves & 255 == INSERT_GAP
                moves >>= 8
            frontier, holes = covered(frontier, holes, position)
            cursor = position + 1
            open_gaps += count_gaps(holes, HOLE_BITS)
        history, log_probability = step(automaton, history, steps.operations[index])
        total += log_probability
    return _pack(history, cursor, frontier, holes), (total, gaps, open_gaps, float(steps.deletions[row]))


class SequenceScorer(StatefulFeature):
    name = "operation_sequence"
    score_names = ("probability", "gaps", "open_gaps", "deletions")
    initial_weights = (0.15, 0.0, 0.0, 0.0)
    blank_state = ANYWHERE
    # Asking it about every translation in the table would take nearly as long as the search.
    context_free = False

    steps: Steps  # of one batch's options

    def __init__(self, model: SequenceModel, marks_copies: bool) -> None:
        self.model = model
        self.automaton = model.automaton
        self._busy = BusyAutomaton(self.automaton)
        self.marks_copies = marks_copies
        self.start_state = self.automaton.start_state << 32

    def prepare(self, options: Options) -> Mapping[str, Any]:
        source = options.sentences.ids(self.source_vocabulary)
        offsets = source.bounds[options.sentence]
        target = options.target.ids(self.target_vocabulary)
        pairs = Pairs(source.values, offsets + options.start, offsets + options.end, target, options.links)
        steps = self.model.units.steps(pairs)
        number(self.model.inventory, steps.operations)
        if self.marks_copies:
            steps.operations[steps.bounds[np.flatnonzero(options.table == COPIED)]] = GENERATE_IDENTICAL
        return {"steps": steps, "automaton": self._busy.for_batch(options)}

    def extend(self, state: int, phrase: Phrase) -> tuple[int, tuple[float, float, float, float]]:
        return _follow(self.automaton, self.steps, state, phrase.row, phrase.start)

    def finish(self, state: int) -> tuple[float, float, float, float]:
        return score_end(self.automaton, max(state >> 32, BLANK_STATE)), 0.0, 0.0, 0.0
