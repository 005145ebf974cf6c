"""Which of a string's codes enclose words: `{{strong}}…{{/strong}}`, `[b]…[/b]`, `**…**`, `&quot;…&quot;`."""

import re
from collections.abc import Sequence

_NAMED = re.compile(r"(?:\{\{?|\[)(/?)(\w+)(?:=[^\]]*)?(?:\}\}?|\])")
# For each opener, how its closer starts.
_CLOSERS = {
    "[": "](", "![": "](", "*": "*", "**": "**", "***": "***", "_": "_",
    "&quot;": "&quot;", "&ldquo;": "&rdquo;", "&laquo;": "&raquo;", "&lt;": "&gt;",
}  # fmt: skip
_BARE_TAG = re.compile(r"<([A-Za-z][\w-]{2,})>")
# HTML needs no closing tag for these, nor for some with shorter names.
_UNCLOSED = frozenset({"img", "wbr", "input", "html", "body", "option"})


def closing(codes: Sequence[str]) -> dict[int, bool]:
    """For the place of each code that has a partner, whether it is the second. XML's tags are not among them."""
    found = {}
    named = {place: match for place, code in enumerate(codes) if (match := _NAMED.fullmatch(code))}
    closed = {match[2] for match in named.values() if match[1]}
    opened: list[int] = []
    for place, code in enumerate(codes):
        if place in named and named[place][2] in closed:
            found[place] = bool(named[place][1])
        elif opened and _closes(code, codes[opened[-1]]):
            found[opened.pop()] = False
            found[place] = True
        elif code in _CLOSERS:
            opened.append(place)
    return found


def may_pair(code: str) -> bool:
    return code in _CLOSERS or (code.startswith(("<", "{{", "{/", "[", "](", "&")) and len(code) > 2)


def only_looks_like_a_tag(code: str, whole: str) -> bool:
    """As `<name>` does in a usage line. `whole` is the string that holds it."""
    bare = _BARE_TAG.fullmatch(code)
    return bare is not None and bare[1].lower() not in _UNCLOSED and f"</{bare[1]}" not in whole


def _closes(code: str, opener: str) -> bool:
    return code == _CLOSERS[opener] or (opener.endswith("[") and code.startswith(_CLOSERS[opener]))
