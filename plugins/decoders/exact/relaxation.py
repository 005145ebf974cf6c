"""The relaxed problem: a path must translate as many words as the sentence has, but not each of them once.

With a multiplier u(i) paid for each time that word i is translated, and multipliers that sum to 0,

    L(u) = max over relaxed paths of score(path) + sum of u(i) * times(path, i)

is at least the score of any real translation. Subgradient steps lower it. The same dynamic program bounds the
best way on from every node: after n words, that is `completions[n - node.end + limit, node]`.
"""

from typing import Any, NamedTuple

import numpy as np

from mtframe import Array
from mtframe.kit.kernel import inner, lean_kernel

from .graph import Graph, overlaps
from .sentence import Sentence, spans_in_reach


class Dual(NamedTuple):
    bound: float  # L(u)
    paid: Array  # the running sum of the multipliers: a span pays paid[end] - paid[start]
    completions: Array


class Relaxation:
    """`best` is the lowest bound so far."""

    def __init__(self, sentence: Sentence, graph: Graph, estimates: Array) -> None:
        self._sentence = sentence
        self._graph = graph
        self._multipliers = _even_out(sentence, estimates)
        self._rate = 1.0
        self.best = self._latest = self._solve()

    def step(self, known: float) -> None:
        """Polyak's step towards the score of a known translation, shortened whenever the bound rises."""
        if not self._excess.any() or self._latest.bound <= known:
            return
        size = self._rate * (self._latest.bound - known) / np.square(self._excess).sum()
        self._multipliers -= size * self._excess
        previous = self._latest
        self._latest = self._solve()
        if self._latest.bound > previous.bound:
            self._rate *= 0.8
        if self._latest.bound < self.best.bound:
            self.best = self._latest

    def _solve(self) -> Dual:
        sentence = self._sentence
        graph = self._graph
        paid = np.append(0.0, np.cumsum(self._multipliers - self._multipliers.mean()))
        completions = np.full((2 * sentence.limit + 1, len(graph.nodes)), -np.inf)
        self._excess = np.full(sentence.length, -1.0)
        _complete(sentence, graph, paid, completions, self._excess)
        return Dual(float(completions[sentence.limit, 0]), paid, completions)


def _even_out(sentence: Sentence, estimates: Array) -> Array:
    """Multipliers under which no word is cheaper to translate than another, by the options' estimates."""
    spans = sentence.spans
    shares = np.full(sentence.length, -np.inf)
    best = np.maximum.reduceat(estimates[sentence.rows], spans["first"])
    for start, end, score in zip(spans["start"].tolist(), spans["end"].tolist(), best.tolist(), strict=True):
        shares[start:end] = np.maximum(shares[start:end], score / (end - start))
    return -shares


@inner
def _may_come_after(sentence: Sentence, count: int, span: Any) -> bool:
    """What the distortion rule implies for a span after `count` words, whichever those were."""
    width = span.end - span.start
    near = span.start == count or abs(span.start - count) + width <= sentence.limit
    return near and count >= 0 and count + width <= sentence.length


@inner
def _best_arc(
    sentence: Sentence, graph: Graph, paid: Array, completions: Array, node: Any, count: int
) -> tuple[float, int]:
    """The best completion from a node after `count` words, and the node that it goes to first."""
    best = -np.inf
    following = 0
    first, stop = spans_in_reach(sentence, node.end)
    for each in range(first, stop):
        span = sentence.spans[each]
        if overlaps(node, span) or not _may_come_after(sentence, count, span):
            continue
        price = paid[span.end] - paid[span.start]
        lead = np.uint64(count - span.start + sentence.limit)
        for index in range(node.base + span.first, node.base + span.stop):
            arc = graph.arcs[np.uint64(index)]
            value = price + arc.score + completions[lead, arc.node]
            if value > best:
                best, following = value, np.int64(arc.node)  # type: ignore[assignment]
    return best, following


@lean_kernel
def _complete(sentence: Sentence, graph: Graph, paid: Array, completions: Array, times: Array) -> None:
    """Fills `completions`, and adds to `times` how often the best path translates each word."""
    length, limit = sentence.length, sentence.limit
    for count in range(length, -1, -1):
        first = graph.end_bounds[max(count - limit, 0)]
        stop = graph.end_bounds[min(count + limit, length) + 1]
        for place in range(first, stop):
            index = graph.by_end[place]
            node = graph.nodes[index]
            if _may_come_after(sentence, count - (node.end - node.start), node):
                value = node.final
                if count < length:
                    value = _best_arc(sentence, graph, paid, completions, node, count)[0]
                completions[count - node.end + limit, index] = value
    count = 0
    node = graph.nodes[0]
    for _ in range(length):
        if count < length:
            node = graph.nodes[_best_arc(sentence, graph, paid, completions, node, count)[1]]
            count += node.end - node.start
            for word in range(node.start, node.end):
                times[word] += 1
