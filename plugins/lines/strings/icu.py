"""ICU's messages that choose among branches: `{n, plural, one {# file} other {# files}}`."""

import re

_HEAD = re.compile(r"\{\s*[\w.]+\s*,\s*(plural|selectordinal|select)\s*,(?:\s*offset:\s*\d+)?")
_SELECTOR = re.compile(r"\s*(?:=-?\d+(?:\.\d+)?|[\w-]+)\s*\{")
_TAIL = re.compile(r"\s*\}")
# An apostrophe before a brace starts quoted text.
_BRACE_OR_QUOTED = re.compile(r"''|'[{}][^']*'|[{}]")


def find_choice(text: str, start: int) -> tuple[list[int], bool] | None:
    """The first whole choice: the places that cut it into frame and branches by turns, and whether it counts."""
    head = _HEAD.search(text, start)
    if head is None:
        return None
    cuts = [head.start()]
    position = head.end()
    while (selector := _SELECTOR.match(text, position)) and (end := _branch_end(text, selector.end())):
        cuts += [selector.end(), end]
        position = end + 1
    tail = _TAIL.match(text, position)
    return ([*cuts, tail.end()], head[1] != "select") if tail and len(cuts) > 1 else None


def _branch_end(text: str, start: int) -> int | None:
    depth = 1
    for match in _BRACE_OR_QUOTED.finditer(text, start):
        depth += {"{": 1, "}": -1}.get(match[0], 0)
        if not depth:
            return match.start()
    return None
