"""The operations that move along the source sentence: inserting gaps, and jumping back and forward.

A place is three numbers: the `cursor`, just after the word generated last; the `frontier`, just after the
rightmost word generated; and `holes`, whose bit k says that the word at frontier - 1 - k is still to come.
A gap is a run of holes. A hole that has dropped out of the bits is forgotten: a jump to it passes all the others.
"""

from mtframe import Array
from mtframe.kit.kernel import inner, lean_kernel

from .cepts import NOWHERE, Steps
from .symbols import INSERT_GAP, JUMP_BACK, JUMP_FORWARD, MOST_GAPS_PASSED

HOLE_BITS = 62
MOST_MOVES = 4


@inner
def _is_hole(holes: int, bit: int) -> bool:
    return 0 <= bit < HOLE_BITS and (holes >> bit) & 1 == 1


@inner
def count_gaps(holes: int, bits: int) -> int:
    """Those that lie wholly within this many words of the frontier."""
    firsts = holes & ~(holes >> 1) & ((1 << min(bits, HOLE_BITS)) - 1)
    count = 0
    while firsts:
        firsts = firsts & (firsts - 1)
        count += 1
    return count


@inner
def moves_to(cursor: int, frontier: int, holes: int, position: int) -> int:
    """The ids of the operations that reach `position`, a byte each, the first one lowest."""
    if position == cursor:
        return 0
    moves = 0
    bit = frontier - 1 - position
    # From the last move to the first.
    if position > frontier or (position < frontier and _is_hole(holes, bit + 1)):
        moves = INSERT_GAP
    if position < frontier:
        moves = (moves << 8) | (JUMP_BACK + min(count_gaps(holes, bit), MOST_GAPS_PASSED))
    if cursor < min(position, frontier):
        moves = (moves << 8) | JUMP_FORWARD
    if _is_hole(holes, frontier - 1 - cursor):
        moves = (moves << 8) | INSERT_GAP
    return moves


@inner
def covered(frontier: int, holes: int, position: int) -> tuple[int, int]:
    """The frontier and the holes once the word at `position` is generated."""
    if position < frontier:
        return frontier, holes & ~(1 << min(frontier - 1 - position, HOLE_BITS))
    shift = min(position + 1 - frontier, HOLE_BITS)
    return position + 1, ((holes & ((1 << (HOLE_BITS - shift)) - 1)) << shift) | ((1 << shift) - 2)


@lean_kernel
def write_sequences(steps: Steps, operations: Array, bounds: Array) -> None:
    """Each sentence pair's steps, with the moves between them."""
    used = 0
    for pair in range(len(steps.deletions)):
        cursor = frontier = holes = 0
        for index in range(steps.bounds[pair], steps.bounds[pair + 1]):
            position = steps.positions[index]
            if position != NOWHERE:
                moves = moves_to(cursor, frontier, holes, position)
                while moves:
                    operations[used] = moves & 255
                    used += 1
                    moves = moves >> 8
                frontier, holes = covered(frontier, holes, position)
                cursor = position + 1
            operations[used] = steps.operations[index]
            used += 1
        bounds[pair + 1] = used
