"""Beam search for the best paths through one graph, word by word.

A step appends an unused token. It gains the token's score, the stateful features' and the jump's in the
source, and the weight of every edge that it completes: at most 1, and no more than is left of that edge. A
step that completes no edge is a jump in the graph, which is how a path gets from one component to another.

Paths of one length compete by their score plus the future cost of the tokens that they have not used. Paths
with the same tokens, node, states and spent edges recombine. Every path uses all copies, in source order.
"""

from typing import Any, NamedTuple

import numpy as np

from mtframe import BEGIN, END, FINISH, Array, StatefulCalls
from mtframe.kit.hashing import combine, table_size
from mtframe.kit.heap import heap_key, heap_pop, heapify
from mtframe.kit.kernel import inner, lean_kernel
from mtframe.kit.stateful import advance

from .debruijn import MOST_TOKENS, Graph

PATH = np.dtype(
    [
        ("score", "f8"),
        ("future_cost", "f8"),  # less that of the empty path
        ("edges", "f8"),  # the sum of their weights
        ("used", "i8"),  # a bit for each token
        ("words", "i8"),  # a hash
        ("spent", "i8"),  # a hash of the edges taken that could be taken again
        ("node", "i8"),  # a hash of the last n - 1 words
        ("jumps", "i4"),
        ("copies", "i4"),
        ("token", "i4"),
        ("previous", "i4"),
    ],
    align=True,
)
GAIN = np.dtype([("weight", "f8"), ("spent", "i8")])


class Scores(NamedTuple):
    """What the model adds to a graph. Scores are weighted."""

    token: Array
    future_cost: Array  # for each token
    source_jump: Array  # the middle one is for no jump
    ending: Array  # by the path's length; no path is longer than these reach
    edge: float
    jump: float
    spelling: Array  # for each token; a copy may be the same word as a prediction
    first_row: int  # of the tokens, among the options
    source_end: int  # of what came before this piece
    finishes: bool  # whether it is the sentence's last piece


class Workspace(NamedTuple):
    paths: Array  # PATH: those kept, with the empty one first
    states: Array  # beside `paths`
    offers: Array  # PATH: the extensions of one beam
    offer_states: Array
    finished: Array  # PATH: `previous` is the path itself
    gains: Array  # GAIN, for each word that could come next
    tokens_of_word: Array
    history: Array  # the words of one path, from BEGIN
    heap: Array
    seen: Array  # a hash set
    scratch: Array

    @staticmethod
    def allocate(beam: int, stateful: StatefulCalls) -> "Workspace":
        size = beam * MOST_TOKENS + 1
        features = len(stateful.functions)
        words = MOST_TOKENS + 3
        return Workspace(
            np.zeros(size, PATH), np.empty((size, features), np.int64), np.empty(size, PATH),
            np.empty((size, features), np.int64), np.empty(size, PATH), np.empty(words, GAIN),
            np.empty(words, np.int64), np.empty(words, np.int64), np.empty(size, np.int64),
            np.empty(table_size(size), np.int64), np.empty(len(stateful.weights)),
        )  # fmt: skip


@lean_kernel
def search(
    graph: Graph, scores: Scores, stateful: StatefulCalls, work: Workspace, beam: int, best: Array
) -> int:
    """From `work.states[0]`. Fills `best` with rows of `work.finished` whose words differ; returns how many."""
    context = _prepare(graph, work)
    first = 0
    stop = 1
    finished = 0
    for length in range(len(scores.ending)):
        offers = 0
        room = len(scores.ending) - 1 - length
        for parent in range(first, stop):
            path = work.paths[parent]
            _weigh_edges(graph, work, parent, length)
            if path.copies == graph.copies and (length > 0 or room == 0):
                _finish(scores, stateful, work, parent, length, finished)
                finished += 1
            node = 0
            for position in range(max(length + 2 - context, 0), length + 1):
                node = combine(node, work.history[position])
            for token in range(len(graph.word)):
                is_free = token >= graph.copies and not path.used >> token & 1
                if token == path.copies < graph.copies or (is_free and room > graph.copies - path.copies):
                    _extend(graph, scores, stateful, work, parent, token, offers)
                    work.offers[offers].node = node
                    offers += 1
        first, stop = stop, _keep_best(work, offers, stop, beam)
    return _best_distinct(work, finished, best)


@inner
def _prepare(graph: Graph, work: Workspace) -> int:
    """Returns the number of words in a node."""
    for word in range(len(graph.spelling)):
        work.tokens_of_word[word] = 0
    for word in graph.word:
        work.tokens_of_word[word] += 1
    context = 1
    for edge in range(len(graph.edge_weight)):
        context = max(context, graph.edges.bounds[edge + 1] - graph.edges.bounds[edge] - 1)
    return context


@inner
def _weigh_edges(graph: Graph, work: Workspace, index: int, length: int) -> None:
    """Fills `history` with this path's words, and `gains` with what the edges out of its end have left."""
    work.history[0] = BEGIN
    for position in range(length, 0, -1):
        work.history[position] = graph.word[work.paths[index].token]
        index = work.paths[index].previous
    for word in range(len(graph.spelling)):
        work.gains[word].weight = work.gains[word].spent = 0
    for edge in range(graph.first_edge[work.history[length]], graph.first_edge[work.history[length] + 1]):
        start, stop = graph.edges.bounds[edge], graph.edges.bounds[edge + 1]
        if _ends_at(graph, start, stop - 1, work.history, length):
            word = graph.edges.values[stop - 1]
            left = graph.edge_weight[edge]
            if work.tokens_of_word[word] > 1:
                work.gains[word].spent += combine(0, edge)
                for position in range(1, length + 1):
                    left -= _ends_at(graph, start, stop, work.history, position)
            work.gains[word].weight += min(max(left, 0.0), 1.0)


@inner
def _ends_at(graph: Graph, start: int, stop: int, history: Array, position: int) -> bool:
    """Whether these words of an edge are those up to `position`."""
    if stop - start > position + 1:
        return False
    back = 0
    while back < stop - start and graph.edges.values[stop - 1 - back] == history[position - back]:
        back += 1
    return back == stop - start


@inner
def _follow(scores: Scores, path: Any, gain: Any, new: Any) -> None:
    is_jump = gain.weight == 0
    new.edges = path.edges + gain.weight
    new.jumps = path.jumps + is_jump
    new.spent = path.spent + gain.spent
    new.score = path.score + scores.edge * gain.weight + scores.jump * is_jump


@inner
def _extend(
    graph: Graph,
    scores: Scores,
    stateful: StatefulCalls,
    work: Workspace,
    parent: int,
    token: int,
    index: int,
) -> None:
    path = work.paths[parent]
    new = work.offers[index]
    is_copy = token < graph.copies
    _follow(scores, path, work.gains[graph.word[token]], new)
    for feature in range(work.states.shape[1]):
        work.offer_states[index, feature] = work.states[parent, feature]
    jump = graph.anchor[token] - (graph.anchor[path.token] + 1 if parent else scores.source_end)
    new.score += scores.token[token] + scores.source_jump[len(scores.source_jump) // 2 + jump]
    new.score += advance(stateful, work.offer_states, index, scores.first_row + token, work.scratch)
    new.future_cost = path.future_cost - scores.future_cost[token]
    new.used = path.used | 1 << token
    new.words = combine(path.words, scores.spelling[token])
    new.copies = path.copies + is_copy
    new.token = token
    new.previous = parent
    work.heap[index] = heap_key(new.score + new.future_cost, index)


@inner
def _finish(
    scores: Scores, stateful: StatefulCalls, work: Workspace, parent: int, length: int, index: int
) -> None:
    path = work.paths[parent]
    new = work.finished[index]
    spare = len(work.offers) - 1
    _follow(scores, path, work.gains[END], new)
    new.score += scores.ending[length]
    new.words = path.words
    new.previous = parent
    if scores.finishes:
        for feature in range(work.states.shape[1]):
            work.offer_states[spare, feature] = work.states[parent, feature]
        new.score += advance(stateful, work.offer_states, spare, FINISH, work.scratch)


@inner
def _keep_best(work: Workspace, offers: int, count: int, beam: int) -> int:
    """Appends the best offers with distinct futures to the `count` paths, and returns their new number."""
    heapify(work.heap, offers)
    mask = _clear(work.seen, min(beam, offers))
    limit = count + beam
    while offers and count < limit:
        index = heap_pop(work.heap, offers)
        offers -= 1
        offer = work.offers[index]
        key = combine(combine(offer.node + offer.spent, offer.used), offer.token)
        for feature in range(work.states.shape[1]):
            work.states[count, feature] = work.offer_states[index, feature]
            key = combine(key, work.states[count, feature])
        if _is_new(work.seen, mask, key):
            work.paths[count] = offer
            count += 1
    return count


@inner
def _best_distinct(work: Workspace, finished: int, best: Array) -> int:
    for index in range(finished):
        work.heap[index] = heap_key(work.finished[index].score, index)
    heapify(work.heap, finished)
    mask = _clear(work.seen, min(len(best), finished))
    count = 0
    while finished and count < len(best):
        best[count] = heap_pop(work.heap, finished)
        finished -= 1
        count += _is_new(work.seen, mask, work.finished[best[count]].words)
    return count


@inner
def _clear(seen: Array, entries: int) -> int:
    """Empties enough of the set for these entries, and returns the mask for that part."""
    size = 2
    while size < 2 * entries:
        size *= 2
    for slot in range(size):
        seen[slot] = 0
    return size - 1


@inner
def _is_new(seen: Array, mask: int, key: int) -> bool:
    slot = (key >> 1) & mask
    key |= 1
    while seen[slot] and seen[slot] != key:
        slot = (slot + 1) & mask
    is_new = seen[slot] == 0
    seen[slot] = key
    return bool(is_new)


@lean_kernel
def trace(paths: Array, ends: Array, tokens: Array) -> None:
    """Writes the tokens of the path that ends at `ends[i]` to the end of `tokens[i]`."""
    for row, index in enumerate(ends):
        position = tokens.shape[1]
        while index:
            position -= 1
            tokens[row, position] = paths[index].token
            index = paths[index].previous
