"""The model as a weighted graph that knows nothing of coverage, so that the search need know no feature.

A node is all that later scores depend on: the last span, the stateful features' states, and the last option's
reordering scores towards the next. An arc appends an option that is within a jump and does not overlap the last
span. It carries the whole weighted score of doing so. The arc for `sentence.rows[i]` is `arcs[node.base + i]`.
Node 0 is the start.
"""

from typing import Any, NamedTuple

import numpy as np

from mtframe import FINISH, Array, MtframeError, SearchSpace, StatefulCalls, StatefulFeature
from mtframe.kit.events import NEXT, PHRASE, event_after
from mtframe.kit.hashing import combine, table_size
from mtframe.kit.kernel import inner, lean_kernel
from mtframe.kit.stateful import advance

from .sentence import Sentence, spans_in_reach

NONE = -1
NODE = np.dtype(
    [("key", "i8"), ("base", "i8"), ("final", "f8"), ("row", "i8"), ("start", "i4"), ("end", "i4")]
)
ARC = np.dtype([("score", "f4"), ("node", "u4")])
# A first guess at the graph's size, for each source word. Memory that is never written costs nothing.
_NODES = 2048
_ARCS = 1 << 19


class Graph(NamedTuple):
    nodes: Array
    arcs: Array
    by_end: Array  # nodes `by_end[end_bounds[i]:end_bounds[i + 1]]` end at position i
    end_bounds: Array


class _Scores(NamedTuple):
    phrase: Array
    reordering: Array
    jumps: Array
    stateful: StatefulCalls


class _Room(NamedTuple):
    nodes: Array
    arcs: Array
    states: Array  # int64 (nodes, stateful features)
    slots: Array  # a hash table of nodes
    ending: Array  # for each position, the number of nodes that end there
    scratch: Array


def build_graph(space: SearchSpace, sentence: Sentence, state_limit: int) -> Graph:
    scores = _Scores(space.score, space.reordering, space.jump_scores(sentence.limit), space.stateful)
    words = min(sentence.length, 64)
    complete = False
    while not complete:
        room = _Room(
            np.empty(_NODES * words, NODE),
            np.empty(_ARCS * words, ARC),
            np.empty((_NODES * words, len(space.stateful.functions)), np.int64),
            np.full(table_size(_NODES * words), NONE, np.int32),
            np.zeros(sentence.length + 1, np.int64),
            np.empty(len(space.stateful.weights)),
        )
        room.states[0] = space.stateful.start_states
        count, complete = _explore(sentence, scores, room, state_limit)
        if room.ending.max() > state_limit:
            raise _refusal(space, room.states[:count], state_limit)
        words *= 3
    ends = room.nodes["end"][:count]
    by_end = np.argsort(ends, kind="stable")
    end_bounds = np.searchsorted(ends[by_end], np.arange(sentence.length + 2))
    return Graph(room.nodes[:count], room.arcs, by_end, end_bounds)


def _refusal(space: SearchSpace, states: Array, state_limit: int) -> MtframeError:
    names = [name for name, feature in space.named_features.items() if isinstance(feature, StatefulFeature)]
    counts = sorted(zip((len(np.unique(each)) for each in states.T), names, strict=True), reverse=True)
    culprits = ", ".join(f"'{name}' has {count:,}" for count, name in counts)
    return MtframeError(
        f"The decoder 'exact' lists every state of the features, and found over {state_limit:,} after one word"
        + (f". In the sentence so far, {culprits}. Switch off the first of these, " if counts else ": ")
        + "lower decoder.table_limit or raise decoder.state_limit."
    )


@inner
def overlaps(node: Any, span: Any) -> bool:
    return span.start < node.end and node.start < span.end


@lean_kernel
def _explore(sentence: Sentence, scores: _Scores, room: _Room, state_limit: int) -> tuple[int, bool]:
    """Breadth first. Returns the number of nodes, and whether they are all."""
    root = room.nodes[0]
    root.start = 0
    root.end = 0
    root.row = NONE
    count = 1
    arcs = 0
    index = 0
    while index < count:
        node = room.nodes[index]
        first, stop = spans_in_reach(sentence, node.end)
        options = sentence.spans[stop - 1].stop - sentence.spans[first].first if first < stop else 0
        if count + options >= len(room.nodes) or arcs + options > len(room.arcs):
            return count, False
        node.base = arcs - (sentence.spans[first].first if first < stop else 0)
        node.final = _advance_from(scores, room, index, count, FINISH)
        for each in range(first, stop):
            span = sentence.spans[each]
            if not overlaps(node, span):
                count = _add_arcs(sentence, scores, room, index, span, count)
                if room.ending[span.end] > state_limit:
                    return count, False
        arcs += options
        index += 1
    return count, True


@inner
def _advance_from(scores: _Scores, room: _Room, index: int, spare: int, row: int) -> float:
    for feature in range(room.states.shape[1]):
        room.states[spare, feature] = room.states[index, feature]
    return advance(scores.stateful, room.states, spare, row, room.scratch)


@inner
def _add_arcs(sentence: Sentence, scores: _Scores, room: _Room, index: int, span: Any, count: int) -> int:
    """From a node to the options of a span. Returns the new number of nodes."""
    node = room.nodes[index]
    event = event_after(node.start, node.end, span.start, span.end)
    common = scores.jumps[sentence.limit + span.start - node.end]
    if node.row != NONE:
        common += scores.reordering[node.row, PHRASE, NEXT + event]
    for option in range(span.first, span.stop):
        row = sentence.rows[option]
        arc = room.arcs[node.base + option]
        stateful = _advance_from(scores, room, index, count, row)
        arc.score = common + scores.phrase[row] + scores.reordering[row, PHRASE, event] + stateful
        key = span.first
        for ahead in range(NEXT, 2 * NEXT):
            bits: Any = np.float32(scores.reordering[row, PHRASE, ahead]).view(np.int32)
            key = combine(key, bits)
        for feature in range(room.states.shape[1]):
            key = combine(key, room.states[count, feature])
        slot = key & (len(room.slots) - 1)
        while room.slots[slot] != NONE and room.nodes[room.slots[slot]].key != key:
            slot = (slot + 1) & (len(room.slots) - 1)
        if room.slots[slot] == NONE:
            new = room.nodes[count]
            new.key = key
            new.row = row
            new.start = span.start
            new.end = span.end
            room.slots[slot] = count
            room.ending[span.end] += 1
            count += 1
        arc.node = room.slots[slot]
    return count
