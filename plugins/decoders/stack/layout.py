"""The arrays that the search works in. Positions count source words, and spans are half-open."""

from typing import NamedTuple

import numpy as np

from mtframe import Array, Ragged, StatefulCalls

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
        ("cube", "i4"),  # the cube that it came from; once its stack is pruned, its group
        ("previous", "i4"),
        ("row", "i4"),  # the last option
        ("start", "i4"),
        ("end", "i4"),
        ("rival", "i4"),  # the next hypothesis that was recombined with this one, and lost
        # The top of the shift-reduce stack, the hypothesis whose top lies under it, and a hash of it all.
        ("block_start", "i4"),
        ("block_end", "i4"),
        ("block_below", "i4"),
        ("blocks", "i8"),
    ],
    align=True,
)

# The hypotheses of one stack that share their coverage and their last position: `ranked[first:first + size]`.
GROUP = np.dtype(
    [
        ("window", "i8"),  # bit i is set if word gap + i is translated
        ("gap", "i4"),  # the first word that is not translated
        ("end", "i4"),
        ("first", "i4"),
        ("size", "i4"),
    ]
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

# What the stateful features last said of a (context, option); its states are in `Workspace.memo_states`.
MEMO = np.dtype([("key", "i8"), ("score", "f8"), ("context", "i8")])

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


class Problem(NamedTuple):
    """A batch. Words are numbered through all its sentences."""

    sentence_bounds: Array
    options: Array  # OPTION, by span and best first
    span_bounds: Array  # span (word, length) has options from entry `word * longest + length - 1` to the next
    longest: int
    reordering: Array
    by_phrase: bool
    by_block: bool
    jump_scores: Array
    stateful: StatefulCalls
    target: Ragged
    next_wall: Array  # for each word, the first word after it that has a wall before it
    waits: Array  # for each word, whether it and the one before it are both copied


class Workspace(NamedTuple):
    """Used again for every sentence. When an array is too small, `overflow` is set and the search gives up."""

    counts: Array  # one COUNTS
    hypotheses: Array
    states: Array  # int64 (hypotheses, stateful features)
    winners: Array  # int32: the hypotheses of the stack being filled that have not lost to an equal one
    ranked: Array  # int32: every stack's survivors, by group and best first
    groups: Array
    stack_bounds: Array  # stack n has groups stack_bounds[n] up to stack_bounds[n + 1]
    cubes: Array
    cells: Array
    heap: Array
    slots: Array
    memo: Array
    memo_states: Array
    scores: Array  # scratch for the stateful features
    inside_cost: Array  # (start, entry, length): the future cost of a gap
    suffix_cost: Array  # (start, entry): that of everything from here on


class Sentence(NamedTuple):
    offset: int  # of its first word in the batch
    length: int
