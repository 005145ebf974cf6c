"""The operations that generate the words of linked pairs, be they sentences or phrases.

A cept is a set of words that links connect. Cepts are generated in the order of their first target words, each
at its first source word and then continued at its others. An unlinked target word is generated in its place,
and an unlinked source word right after the word before it.

An operation's key is its id if that is below FIRST_LEXICAL, and otherwise a hash of its words.
"""

from typing import NamedTuple

import numpy as np

from mtframe import UNKNOWN, Array, Ragged
from mtframe.kit.hashing import combine
from mtframe.kit.kernel import inner, lean_kernel
from mtframe.kit.ngram.perfect_hash import find_pilots, slot_of

from .symbols import CONTINUE_CEPT, FIRST_LEXICAL, GENERATE_IDENTICAL

NOWHERE = -1
UNLINKED = 1 << 30
SOURCE_SEED = 1
TARGET_SEED = 2
ENTRY = np.dtype([("key", np.int64), ("id", np.int32)], align=True)


class Pairs(NamedTuple):
    source: Array  # int32 ids
    starts: Array  # int64: pair i has source[starts[i]:stops[i]]
    stops: Array
    target: Ragged  # int32 ids
    links: Ragged  # int16 (links, 2), within the pair


class Steps(NamedTuple):
    """Pair i takes steps bounds[i] up to bounds[i + 1]."""

    operations: Array  # int64: keys, until `number` makes them ids
    positions: Array  # int32: the source word within the pair, or NOWHERE
    bounds: Array  # int64
    deletions: Array  # int32, by pair: its unlinked source words


class Inventory(NamedTuple):
    """From keys to ids."""

    entries: Array  # ENTRY
    pilots: Array  # uint16, of the perfect hash

    @staticmethod
    def of(keys: Array) -> "Inventory":
        """For distinct hashes."""
        pilots, size = find_pilots(keys)
        inventory = Inventory(np.zeros(size, ENTRY), pilots)
        _fill(inventory, keys)
        return inventory


def generating_steps(pairs: Pairs, twins: Array) -> Steps:
    """`twins[source word]` is the target word that GENERATE_IDENTICAL makes of it, or -1."""
    count = len(pairs.starts)
    widths = pairs.stops - pairs.starts
    room = int(widths.sum()) + len(pairs.target.values)
    steps = Steps(
        np.empty(room, np.int64), np.empty(room, np.int32), np.zeros(count + 1, np.int64), np.zeros(count, np.int32)
    )  # fmt: skip
    cepts = np.empty((2, max(widths.max(initial=0), pairs.target.lengths.max(initial=0))), np.int64)
    _write_steps(pairs, twins, cepts, steps)
    used = steps.bounds[-1]
    return steps._replace(operations=steps.operations[:used], positions=steps.positions[:used])


@inner
def _label(links: Ragged, pair: int, width: int, length: int, cepts: Array) -> None:
    """Gives each source word (row 0) and target word (row 1) the first source position of its cept."""
    for position in range(max(width, length)):
        cepts[0, position] = cepts[1, position] = UNLINKED
    changed = True
    while changed:
        changed = False
        for link in range(links.bounds[pair], links.bounds[pair + 1]):
            source, target = links.values[link, 0], links.values[link, 1]
            if 0 <= source < width and 0 <= target < length:
                first = min(np.int64(source), cepts[0, source], cepts[1, target])
                changed |= cepts[0, source] != first or cepts[1, target] != first
                cepts[0, source] = cepts[1, target] = first


@inner
def _cept_key(pairs: Pairs, pair: int, twins: Array, cepts: Array, first: int) -> int:
    """Of the cept whose first target word is at `first`. Marks its target words as generated."""
    start = pairs.starts[pair]
    offset = pairs.target.bounds[pair]
    cept = cepts[1, first]
    key = SOURCE_SEED
    words = 0
    for position in range(cept, pairs.stops[pair] - start):
        if cepts[0, position] == cept:
            key = combine(key, pairs.source[start + position])
            words += 1
    key = combine(key, -1)
    for position in range(first, pairs.target.bounds[pair + 1] - offset):
        if cepts[1, position] == cept:
            key = combine(key, pairs.target.values[offset + position])
            words += 1
            cepts[1, position] = NOWHERE
    is_twin = words == 2 and twins[pairs.source[start + cept]] == pairs.target.values[offset + first]
    return GENERATE_IDENTICAL if is_twin else key


@inner
def _append(steps: Steps, pair: int, key: int, position: int) -> None:
    used = steps.bounds[pair + 1]
    steps.operations[used] = key
    steps.positions[used] = position
    steps.bounds[pair + 1] = used + 1


@inner
def _append_unlinked(pairs: Pairs, pair: int, cepts: Array, position: int, steps: Steps) -> None:
    start = pairs.starts[pair]
    while start + position < pairs.stops[pair] and cepts[0, position] == UNLINKED:
        _append(steps, pair, combine(SOURCE_SEED, pairs.source[start + position]), position)
        steps.deletions[pair] += 1
        position += 1


@lean_kernel
def _write_steps(pairs: Pairs, twins: Array, cepts: Array, steps: Steps) -> None:
    for pair in range(len(pairs.starts)):
        width = pairs.stops[pair] - pairs.starts[pair]
        offset = pairs.target.bounds[pair]
        length = pairs.target.bounds[pair + 1] - offset
        steps.bounds[pair + 1] = steps.bounds[pair]
        _label(pairs.links, pair, width, length, cepts)
        _append_unlinked(pairs, pair, cepts, 0, steps)
        for word in range(length):
            cept = cepts[1, word]
            if cept == UNLINKED:
                _append(steps, pair, combine(TARGET_SEED, pairs.target.values[offset + word]), NOWHERE)
            elif cept != NOWHERE:
                key = _cept_key(pairs, pair, twins, cepts, word)
                for position in range(cept, width):
                    if cepts[0, position] == cept:
                        _append(steps, pair, key if position == cept else CONTINUE_CEPT, position)
                        _append_unlinked(pairs, pair, cepts, position + 1, steps)


@lean_kernel
def _fill(inventory: Inventory, keys: Array) -> None:
    for index in range(len(keys)):
        entry = inventory.entries[slot_of(keys[index], inventory.pilots, len(inventory.entries))]
        entry.key = keys[index]
        entry.id = FIRST_LEXICAL + index


@lean_kernel
def number(inventory: Inventory, operations: Array) -> None:
    """Turns keys into ids, in place. An operation that training never saw is UNKNOWN."""
    for index in range(len(operations)):
        key = operations[index]
        if not 0 <= key < FIRST_LEXICAL:
            entry = inventory.entries[slot_of(key, inventory.pilots, len(inventory.entries))]
            operations[index] = entry.id if entry.key == key else UNKNOWN
