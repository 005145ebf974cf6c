"""Zones: spans whose words are translated in a row. Once a phrase has touched one, all do until it is finished.

Zones may nest, but not cross. A hypothesis that keeps these rules can always be finished word by word.
"""

from typing import Any

from mtframe.kit.kernel import inner

from .layout import Constraints, Sentence, is_covered


@inner
def keeps_zones(
    constraints: Constraints, distortion: int, sentence: Sentence, group: Any, start: int, length: int
) -> bool:
    end = start + length
    zones = constraints.zones
    bounds = constraints.zone_bounds
    for row in range(bounds[sentence.offset], bounds[sentence.offset + sentence.length]):
        first = zones[row, 0] - sentence.offset
        wall = zones[row, 1] - sentence.offset
        stop = zones[row, 2] - sentence.offset
        if end <= first or stop <= start:
            is_under_way = 0 < _open_words(group, first, stop) < stop - first
            if is_under_way:
                return False
            continue
        if start != group.gap and stop - group.gap > distortion:
            return False  # the first gap might be out of reach when the zone is finished
        if end > stop and _open_words(group, first, start):
            return False
        if end > wall and _open_words(group, first, min(start, wall)):
            return False
    return True


@inner
def _open_words(group: Any, start: int, end: int) -> int:
    """How many of these are not yet translated."""
    count = 0
    for position in range(start, end):
        if not is_covered(group, position):
            count += 1
    return count
