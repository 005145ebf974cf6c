"""Options that must be used, such as a glossary's terms, and so shut out all others on their words."""

from collections.abc import Sequence

import numpy as np

from mtframe.values.options import Options
from mtframe.values.ragged import Array, bounds_of, ranges


def enforce(found: Sequence[Options], forces: Sequence[bool], words: int) -> tuple[list[Options], Array]:
    """What is left of each table's options, and for each word of the batch, whether a forced one covers it.

    Of two tables that force, the earlier holds.
    """
    taken = np.zeros(words, bool)
    left = list(found)
    for table in np.flatnonzero(forces).tolist():
        left[table] = _leftmost_longest(_outside(found[table], taken))
        taken[ranges(*places_of(left[table])).values] = True
    if taken.any():
        for table in np.flatnonzero(np.logical_not(forces)).tolist():
            left[table] = _outside(found[table], taken)
    return left, taken


def places_of(options: Options) -> tuple[Array, Array]:
    """Their starts and ends, counting through all the words of the batch."""
    offset = options.sentences.tokens.bounds[options.sentence]
    return offset + options.start, offset + options.end


def _outside(options: Options, taken: Array) -> Options:
    starts, ends = places_of(options)
    taken_before = bounds_of(taken)
    return options.take(np.flatnonzero(taken_before[starts] == taken_before[ends]))


def _leftmost_longest(options: Options) -> Options:
    """Without overlaps. A span that is kept keeps all its translations."""
    starts, ends = places_of(options)
    rows = []
    held_start = held_end = 0
    for row in np.lexsort((-ends, starts)).tolist():
        if starts[row] >= held_end:
            held_start = starts[row]
            held_end = ends[row]
        if starts[row] == held_start and ends[row] == held_end:
            rows.append(row)
    return options.take(np.array(rows, np.int64))
