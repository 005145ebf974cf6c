"""The arrays that the search works in. Positions count source words, and spans are half-open."""

from typing import Any, NamedTuple

import numpy as np

from mtframe import Array, Ragged, StatefulCalls
from mtframe.kit.kernel import inner

NONE = -1
# How a phrase stands to its neighbour in the translation, and that it has none.
ADJACENT = 0
APART = 1
ALONE = 2

OPTION = np.dtype(
    [
        ("score", "f8"),  # of the phrase features
        ("signature", "i8"),  # hash of what a later reordering score can learn from this option
        ("guess", "f4"),  # the stateful features' estimate
        ("rank", "f4"),  # the estimate of everything, for a monotone translation
        ("behind", "f4", 2),  # the reordering score to expect, by ADJACENT and APART
        ("ahead", "f4", 2),
        ("row", "i8"),  # in the search space's options
    ]
)

HYPOTHESIS = np.dtype(
    [
        ("score", "f8"),
        ("total", "f8"),  # with the future cost
        ("context", "i8"),  # hash of the stateful features' states
        ("cube", "i4"),  # the cube that it came from, which has its coverage
        ("previous", "i4"),
        ("row", "i4"),  # the last option
        ("start", "i4"),
        ("end", "i4"),
        ("rival", "i4"),  # the next hypothesis that was recombined with this one, and lost
        # Its `Block`.
        ("block_start", "i4"),
        ("block_end", "i4"),
        ("block_below", "i4"),
        ("block_key", "i8"),
    ],
    align=True,
)

# A hypothesis that is left after pruning.
SURVIVOR = np.dtype([("hypothesis", "i4"), ("group", "i4")])

# The survivors of one stack that share their coverage and their last position: `ranked[first:stop]`.
GROUP = np.dtype(
    [
        # The coverage: all words before `gap`, and word gap + i if bit i of `window` is set.
        ("window", "i8"),
        ("gap", "i4"),
        ("end", "i4"),
        ("size", "i4"),
        ("first", "i4"),
        ("stop", "i4"),
    ],
    align=True,
)

# A group's hypotheses by a span's options. All its cells share their jump, coverage and future cost.
CUBE = np.dtype(
    [
        ("window", "i8"),
        ("future_cost", "f8"),
        ("jump_score", "f8"),
        ("key", "i8"),  # hash of the new coverage and last position
        ("gap", "i4"),
        ("start", "i4"),
        ("end", "i4"),
        ("group", "i4"),
        ("first_option", "i4"),
        ("stop_option", "i4"),
        ("ahead", "i4"),  # how the next phrase is expected to stand to this one
    ],
    align=True,
)

# One hypothesis of a cube with one of its options.
CELL = np.dtype(
    [
        ("score", "f8"),  # all but the stateful features' part
        ("cube", "i4"),
        ("rank", "i4"),  # index into `ranked`
        ("option", "i4"),
    ],
    align=True,
)

# A slot of a table from hashes to indices. It is empty unless its stamp is the current one.
SLOT = np.dtype([("key", "i8"), ("stamp", "i4"), ("index", "i4")])

# What the stateful features said of a context and an option: their score, and the hash of their next states.
ANSWER = np.dtype([("key", "i8"), ("score", "f8"), ("context", "i8")])

# How much of each of the workspace's arrays is in use, and the current stamp of its slots.
COUNTS = np.dtype(
    [(name, "i8") for name in ("hypotheses", "winners", "groups", "ranked", "cubes", "stamp", "overflow")]
)


class Limits(NamedTuple):
    cube_pruning: bool
    pops: int
    stack_size: int
    threshold: float
    distortion: int
    nbest: int


class SpanOptions(NamedTuple):
    """Span (word, length) has the options from `bounds[word * longest + length - 1]` up to the next bound."""

    options: Array  # OPTION, by span and best first
    bounds: Array
    starts: Array  # int64 (word, length - 1): bit i is set if the span that starts i words later has options
    longest: int


class Reordering(NamedTuple):
    scores: Array  # as `SearchSpace.reordering`
    by_phrase: bool
    by_block: bool


class Constraints(NamedTuple):
    """On the order of translation, for each word."""

    next_wall: Array  # the first word after it that has a wall before it
    waits: Array  # whether it and the one before it are both copied
    zone_bounds: Array  # how many rows of `zones` start before it
    zones: Array  # as the search space has them


class Problem(NamedTuple):
    """A batch. Words are numbered through all its sentences."""

    sentence_bounds: Array
    spans: SpanOptions
    reordering: Reordering
    constraints: Constraints
    jump_scores: Array
    target: Ragged


class Memo(NamedTuple):
    """The stateful features, and their latest answers. A slot is overwritten by the next that hashes to it."""

    features: StatefulCalls
    answers: Array  # ANSWER
    states: Array  # int64 (slots, stateful features)
    scores: Array  # scratch for the features


class FutureCosts(NamedTuple):
    """By a gap's first word, and by whether it is entered from an ADJACENT phrase or one APART."""

    inside: Array  # (start, entry, width): a gap before a translated word
    suffix: Array  # (start, entry): all the rest of the sentence


class Workspace(NamedTuple):
    """Used again for every sentence. When an array is too small, `overflow` is set and the search gives up."""

    counts: Array  # one COUNTS
    hypotheses: Array  # HYPOTHESIS, of all stacks
    states: Array  # int64 (hypotheses, stateful features)
    winners: Array  # int32: the hypotheses of the stack being filled that have not lost to an equal one
    survivors: Array  # SURVIVOR: those that pruning leaves of them, best first
    ranked: Array  # int32: every stack's survivors, by group and best first
    groups: Array  # GROUP
    stack_bounds: Array  # stack n has groups stack_bounds[n] up to stack_bounds[n + 1]
    cubes: Array  # CUBE, of the stack being filled
    cells: Array  # CELL
    heap: Array
    slots: Array  # SLOT


class Sentence(NamedTuple):
    offset: int  # of its first word in the batch
    length: int


class Block(NamedTuple):
    """The top of a hypothesis's shift-reduce stack: the longest span that its last phrases form."""

    start: int
    end: int
    below: int  # the hypothesis whose block lies under it
    key: int  # hash of the whole stack


@inner
def is_covered(coverage: Any, position: int) -> bool:
    """`coverage` is a group or a cube."""
    offset = position - coverage.gap
    return offset < 0 or (offset < 63 and (coverage.window >> offset) & 1 == 1)
