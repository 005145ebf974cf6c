"""Beam search over real translations, ranked by the relaxation's bounds (Rush, Chang and Collins 2013).

A hypothesis's `bound` is no less than the score of any translation that starts with it. So a translation is the
best of all if it scores at least the highest bound that the beam had no room for.

This is where coverage is enforced, by the stack decoder's rule: a span that does not start at the first gap must
end within the distortion limit of it and before the next wall, and copied words in a row keep their order.
"""

from typing import Any, NamedTuple

import numpy as np

from mtframe import Array, Ragged
from mtframe.kit.hashing import combine, hash_range
from mtframe.kit.kernel import inner, lean_kernel

from .graph import Graph
from .relaxation import Dual
from .sentence import Sentence

HYPOTHESIS = np.dtype(
    [
        ("score", "f8"),  # with the multipliers
        ("bound", "f8"),
        ("key", "i8"),  # hypotheses with equal keys recombine
        ("words", "i8"),  # hash of the translation so far, if different ones are kept apart
        ("window", "i8"),  # bit i is set if word gap + i is translated
        ("gap", "i4"),  # the first word that is not translated
        ("node", "i4"),
        ("row", "i4"),  # the last option
        ("previous", "i4"),  # its place in its own stack
    ]
)
_BUFFER = 1 << 16


class Found(NamedTuple):
    paths: list[list[int]]  # best first; none if nothing beats the floor
    score: float  # of the first, or else the floor
    bound: float  # no translation scores more than this


class Beam(NamedTuple):
    sentence: Sentence
    graph: Graph
    dual: Dual
    target: Ragged  # of the search space's options
    distinct: bool  # whether hypotheses with different words are kept apart, for an n-best list


def beam_search(beam: Beam, width: int, floor: float, nbest: int) -> Found:
    """The best translations that score more than `floor`."""
    sentence = beam.sentence
    longest = int((sentence.spans["end"] - sentence.spans["start"]).max())
    buffer = np.empty(_BUFFER + len(sentence.rows), HYPOTHESIS)
    stacks = [np.zeros(1, HYPOTHESIS)]
    lost = floor
    for count in range(1, sentence.length + 1):
        stack = buffer[:0].copy()
        threshold = floor
        filled = 0
        for before in range(max(count - longest, 0), count):
            done = 0
            while done < len(stacks[before]):
                done, filled = _extend(beam, stacks[before], done, before, count, threshold, buffer, filled)
                if filled >= _BUFFER:
                    stack, threshold = _prune(np.concatenate([stack, buffer[:filled]]), width, threshold)
                    filled = 0
        stack, threshold = _prune(np.concatenate([stack, buffer[:filled]]), width, threshold)
        stacks.append(stack)
        lost = max(lost, threshold)
    score = float(stacks[-1]["bound"].max(initial=floor))
    paths = [_path(beam.graph, stacks, last) for last in stacks[-1][:nbest]]
    return Found(paths, score, max(score, lost))


def _prune(stack: Array, width: int, threshold: float) -> tuple[Array, float]:
    """The best hypothesis of each key, best first, up to `width`; and the highest bound that was left out."""
    order = np.argsort(-stack["bound"], kind="stable")
    order = order[np.sort(np.unique(stack["key"][order], return_index=True)[1])]
    if len(order) > width:
        threshold = max(threshold, float(stack["bound"][order[width]]))
    return stack.take(order[:width]), threshold


def _path(graph: Graph, stacks: list[Array], hypothesis: Any) -> list[int]:
    rows = []
    count = len(stacks) - 1
    while count:
        rows.append(int(hypothesis["row"]))
        node = graph.nodes[hypothesis["node"]]
        count -= int(node["end"] - node["start"])
        hypothesis = stacks[count][hypothesis["previous"]]
    return rows[::-1]


@inner
def _is_allowed(sentence: Sentence, parent: Any, last_end: int, span: Any) -> bool:
    ahead = span.start - parent.gap
    if ahead > 0:
        if span.end > min(parent.gap + sentence.limit, sentence.next_wall[parent.gap]):
            return False
        if sentence.waits[span.start] and not (parent.window >> (ahead - 1)) & 1:
            return False
    bits = ((1 << min(span.end - span.start, 62)) - 1) << ahead
    return not parent.window & bits and abs(span.start - last_end) <= sentence.limit


@inner
def _cover(parent: Any, span: Any) -> tuple[int, int]:
    """The gap and window after this span."""
    width = span.end - span.start
    if span.start > parent.gap:
        return parent.gap, parent.window | (((1 << width) - 1) << (span.start - parent.gap))
    gap = span.end
    window = parent.window >> min(width, 63)
    while window & 1:
        gap += 1
        window = window >> 1
    return gap, window


@lean_kernel
def _extend(
    beam: Beam, parents: Array, first: int, before: int, count: int, threshold: float, out: Array, filled: int
) -> tuple[int, int]:
    """From `before` words to `count`, until `out` is full. Returns the parents done, and the new `filled`."""
    sentence = beam.sentence
    graph = beam.graph
    dual = beam.dual
    target = beam.target
    for index in range(first, len(parents)):
        if filled >= _BUFFER:
            return index, filled
        parent = parents[index]
        node = graph.nodes[parent.node]
        last_start = min(parent.gap + sentence.limit, sentence.length)
        for each in range(sentence.first_span[parent.gap], sentence.first_span[last_start + 1]):
            span = sentence.spans[each]
            if span.end - span.start != count - before or not _is_allowed(sentence, parent, node.end, span):
                continue
            gap, window = _cover(parent, span)
            score = parent.score + dual.paid[span.end] - dual.paid[span.start]
            for option in range(span.first, span.stop):
                arc = graph.arcs[node.base + option]
                bound = score + arc.score + dual.completions[count - span.end + sentence.limit, arc.node]
                if bound <= threshold:
                    continue
                new = out[filled]
                row = sentence.rows[option]
                filled += 1
                new.score = score + arc.score
                new.bound = bound
                new.gap = gap
                new.window = window
                new.node = arc.node
                new.row = row
                new.previous = index
                new.words = 0
                if beam.distinct:
                    new.words = hash_range(
                        parent.words, target.values, target.bounds[row], target.bounds[row + 1]
                    )
                new.key = new.words
                if count < sentence.length:
                    new.key = combine(combine(new.words, window), (gap << 32) | new.node)
    return len(parents), filled
