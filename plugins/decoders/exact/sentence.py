"""One sentence's options, by span. Positions count source words, and spans are half-open."""

from typing import NamedTuple

import numpy as np

from mtframe import COPIED, Array, SearchSpace
from mtframe.kit.kernel import inner

# A span has options `rows[first:stop]`.
SPAN = np.dtype([(name, "i8") for name in ("start", "end", "first", "stop")])


class Sentence(NamedTuple):
    length: int
    limit: int  # on distortion
    rows: Array  # of the search space's options, by span
    spans: Array  # SPAN, by start
    first_span: Array  # for each position up to `length + 1`, the first span that starts there or later
    next_wall: Array  # for each word, the first word after it that has a wall before it
    waits: Array  # for each word, whether it and the one before it are both copied


def sentence_of(space: SearchSpace, index: int, limit: int) -> Sentence:
    options = space.options
    offset, stop = options.sentences.tokens.bounds[index : index + 2].tolist()
    length = stop - offset
    rows = np.flatnonzero(options.sentence == index)
    rows = rows[np.lexsort((options.end[rows], options.start[rows]))]
    starts, ends = options.start[rows], options.end[rows]
    firsts = np.unique(starts.astype(np.int64) * (length + 1) + ends, return_index=True)[1]
    spans = np.empty(len(firsts), SPAN)
    spans["start"], spans["end"] = starts[firsts], ends[firsts]
    spans["first"], spans["stop"] = firsts, np.append(firsts[1:], len(rows))
    walls = np.append(np.flatnonzero(space.walls[offset:stop]), length)
    copied = np.zeros(length, bool)
    copied[starts[options.table[rows] == COPIED]] = True
    return Sentence(
        length, min(limit, length), rows, spans,
        first_span=np.searchsorted(spans["start"], np.arange(length + 2)),
        next_wall=walls[np.searchsorted(walls, np.arange(length), "right")],
        waits=copied & np.append(False, copied[:-1]),
    )  # fmt: skip


@inner
def spans_in_reach(sentence: Sentence, position: int) -> tuple[int, int]:
    """The range of the spans that start within a jump of this position."""
    return (
        sentence.first_span[max(position - sentence.limit, 0)],
        sentence.first_span[min(position + sentence.limit, sentence.length) + 1],
    )
