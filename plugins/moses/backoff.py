"""[decoding-graph-backoff]: tables that are asked only about the spans for which earlier ones have nothing.

A path's number N does what it does in Moses since release 3, and not what Moses's manual says. With N above 0,
the table serves single words and spans of more than N words. It is never used for spans of 2 to N words.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mtframe import Array, Options
from mtframe_plugins.moses.sections import Sections


class DecodingPath(NamedTuple):
    table: int
    backoff: int  # 0: the table is always used


def take_backoff(sections: Sections, tables: Sequence[int]) -> tuple[DecodingPath, ...]:
    """`tables` are those of the paths, in order. The result is empty if no path backs off."""
    section = sections.pop("decoding-graph-backoff", None)
    numbers = [line.count(word) for line in section.lines for word in line.text.split()] if section else []
    # The first path has nothing to back off from, and one without a number is always used.
    numbers = [0, *numbers[1:], *[0] * len(tables)]
    paths = tuple(map(DecodingPath, tables, numbers))
    return paths if any(path.backoff for path in paths) else ()


def allowed_options(options: Options, paths: Sequence[DecodingPath]) -> Array:
    """bool, for each option."""
    length = options.end - options.start
    first_word = options.sentences.tokens.bounds[options.sentence] + options.start
    span = np.unique(first_word * (length.max(initial=0) + 1) + length, return_inverse=True)[1]
    allowed = ~np.isin(options.table, [path.table for path in paths])
    is_served = np.zeros(len(options), bool)  # by span

    def allow(rows: Array) -> None:
        allowed[rows] = True
        is_served[span[rows]] = True

    for table, backoff in paths:
        own = options.table == table
        allow(own & (length > backoff) & ~is_served[span] if backoff else own)
    # Single words come last, so a later table that is always used goes before a table that backs off.
    for table, _ in paths:
        allow((options.table == table) & (length == 1) & ~is_served[span])
    return allowed
