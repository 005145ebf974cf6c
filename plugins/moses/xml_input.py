"""Moses's markup in a line of input: `ein <x translation="big dog||hound" prob="0.8||0.2">hund</x> <wall/>`.

It only looks like XML: there are no entities, comments or declarations, and nothing is unescaped.
"""

import re
from itertools import permutations
from typing import NamedTuple

from mtframe import MtframeError

_TAG = re.compile(r"<([^>]*)>")
_ATTRIBUTE = re.compile(r'(?<![\w-])([\w-]+) ?= ?"((?:\\"|[^"])*)"')
_UNSUPPORTED = ("ne", "update", "weight-overwrite", "coord", "dlt")
# The search looks at each of them for each step.
_MAX_ZONES = 200


class Suggestion(NamedTuple):
    start: int
    end: int  # one past the last source word
    target: list[str]
    probability: float


class Marked(NamedTuple):
    words: list[str]
    suggestions: list[Suggestion]
    walls: list[int]  # the words that nothing before them may be reordered across
    zones: tuple[tuple[int, int], ...] = ()  # the spans whose words are translated in a row


def parse_markup(line: str) -> Marked:
    try:
        return _parse(line)
    except ValueError as error:
        raise MtframeError(f"In the markup of the line that starts '{line[:60]}', {error}") from None


def _parse(line: str) -> Marked:
    marked = Marked([], [], [])
    zones: list[tuple[int, int]] = []
    if line.rfind("<") > line.rfind(">"):
        raise ValueError("a '<' opens no tag. Write it as &lt;.")
    opened: list[tuple[str, str, int]] = []
    for index, piece in enumerate(_TAG.split(line)):
        if index % 2 == 0:
            marked.words.extend(piece.split())
            continue
        tag = piece.strip()
        name, _, attributes = tag.strip("/").partition(" ")
        if not name:
            raise ValueError("a tag has no name. Write '<' as &lt;.")
        if name in _UNSUPPORTED:
            raise ValueError(f"<{name}> is not supported. Translations, <wall/> and <zone> are.")
        if not tag.startswith("/"):
            opened.append((name, attributes, len(marked.words)))
        if tag.startswith("/") or tag.endswith("/"):
            if not opened or opened[-1][0] != name:
                raise ValueError(f"</{name}> closes no <{name}>. Close tags in the reverse of their order.")
            _add(marked, zones, *opened.pop())
    if opened:
        raise ValueError(f"<{opened[-1][0]}> is not closed. Close it.")
    ends = [suggestion.end for suggestion in marked.suggestions] + [end for _, end in zones]
    if max(ends, default=0) > len(marked.words):
        raise ValueError("a span ends after the last word. Count from 0.")
    if len(zones) > _MAX_ZONES:
        raise ValueError(f"there are over {_MAX_ZONES} zones. Split the line.")
    if any(left[0] < right[0] < left[1] < right[1] for left, right in permutations(zones, 2)):
        raise ValueError("two zones overlap. Put one wholly inside the other, or beside it.")
    return marked._replace(zones=tuple(zones))


def _add(marked: Marked, zones: list[tuple[int, int]], name: str, text: str, start: int) -> None:
    attributes = dict(_ATTRIBUTE.findall(text))
    end = len(marked.words)
    if attributes.get("span") and name != "wall":
        span = re.fullmatch(r"([0-9]{1,6})(?:-([0-9]{1,6}))?", attributes["span"])
        if not span or int(span[2] or span[1]) < int(span[1]):
            raise ValueError('a span is malformed. Write span="2" or span="2-4".')
        start, end = int(span[1]), int(span[2] or span[1]) + 1
    if name == "wall":
        marked.walls.extend(range(start, end + 1))
        return
    if name == "zone":
        if start < end:
            zones.append((start, end))
        return
    given = [attributes[key] for key in ("translation", "english") if attributes.get(key)]
    targets = [target.split() for value in given for target in value.split("||")]
    probabilities = attributes["prob"].split("||") if attributes.get("prob") else ["1"] * len(targets)
    if len(probabilities) != len(targets):
        raise ValueError(
            f"<{name}> has {len(targets)} translations and {len(probabilities)} of prob. Match them."
        )
    if targets and start == end:
        raise ValueError(f"<{name}> has a translation but no words. Put them between <{name}> and </{name}>.")
    for target, probability in zip(targets, probabilities, strict=True):
        marked.suggestions.append(Suggestion(start, end, target, _probability(probability)))


def _probability(text: str) -> float:
    try:
        if 0 <= float(text) < 1e30:
            return float(text)
    except ValueError:
        pass
    raise ValueError(f"prob has '{text[:20]}'. Write a number from 0 up, not a log.")
