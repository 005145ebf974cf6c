"""The inline elements of TMX and XLIFF. A code has one placeholder in source and target, corpus and document.

That is the original code if tokenisers protect it, and else a tag with the code's number: <g1>, </g1> or <x1/>.
"""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple
from xml.etree.ElementTree import Element

from mtframe_plugins._inline import Role, is_protected, stand_in

_ROLES: dict[str, Role] = {
    "bpt": "open", "bx": "open", "sc": "open",
    "ept": "close", "ex": "close", "ec": "close",
    "ph": "empty", "x": "empty", "it": "empty", "ut": "empty",
}  # fmt: skip
# These hold text, and stand for a code on each side of it.
WRAPPERS = ("g", "pc")
_ATTRIBUTE_ENDINGS = {"open": "Start", "close": "End"}


class Part(NamedTuple):
    role: Role
    text: str  # the text, or the code's placeholder
    element: Element | None = None
    label: str = ""


class Codes:
    """Of one pair. Read its source first."""

    def __init__(self, data: Mapping[str, str] | None = None) -> None:
        self._data = data or {}  # the original codes of XLIFF 2, by id
        self._of_source: dict[tuple[Role, str], str] = {}
        self._is_source = True
        # In TMX, `i` pairs the two codes within a side, and `x` matches them between the sides.
        self._x_of: dict[str, str] = {}

    def source(self, element: Element) -> list[Part]:
        return list(self._parts(element))

    def pair(self, source: Element | None, target: Element | None) -> tuple[str, str] | None:
        """None if a side is missing or blank."""
        if source is None or target is None:
            return None
        first = "".join(part.text for part in self._parts(source))
        self._is_source = False
        self._x_of = {}
        second = "".join(part.text for part in self._parts(target))
        return (first, second) if first.strip() and second.strip() else None

    def _parts(self, element: Element) -> Iterator[Part]:
        if element.text:
            yield Part("text", element.text)
        for child in element:
            if child.tag in _ROLES:
                yield self._code(child, _ROLES[child.tag])
            elif child.tag in WRAPPERS:
                yield self._code(child, "open")
                yield from self._parts(child)
                yield self._code(child, "close")
            elif child.tag == "cp":  # a control character
                yield Part("text", " ")
            elif child.get("mtype") == "protected" or (child.tag == "mrk" and child.get("translate") == "no"):
                yield self._code(child, "empty")
            elif not _is_deleted(child):  # <mrk> and <hi> only annotate their text
                yield from self._parts(child)
            if child.tail:
                yield Part("text", child.tail)

    def _code(self, element: Element, role: Role) -> Part:
        label = next(filter(None, map(element.get, ("i", "rid", "startRef", "id", "x", "mid"))), "")
        if element.get("x") and role == "open":
            self._x_of[label] = element.get("x", "")
        match = element.get("x") or (self._x_of.get(label) if role == "close" else None)
        key = (role, f"x={match}" if match else element.get("copyOf") or label)
        own = self._original(element, role)
        if element.tag in WRAPPERS and not (
            self._original(element, "open") and self._original(element, "close")
        ):
            own = ""
        known = None if self._is_source or not key[1] else self._of_source.get(key)
        # A translator may have changed a code, such as the address of a link.
        if known and (not own or re.fullmatch(r"</?[gx]\w*/?>", known)):
            return Part(role, known, element, label)
        placeholder = own or stand_in(role, re.sub(r"\W", "", label))
        if self._is_source:
            self._of_source[key] = placeholder
        return Part(role, placeholder, element, label)

    def _original(self, element: Element, role: Role) -> str:
        """The code as the original document had it, if it can be its own placeholder."""
        is_wrapper = element.tag in WRAPPERS
        ending = _ATTRIBUTE_ENDINGS[role] if is_wrapper else ""
        content = "" if is_wrapper else "".join(element.itertext()).strip()
        code = (
            content
            or self._data.get(element.get(f"dataRef{ending}", ""))
            or (None if is_wrapper else element.get("equiv-text"))
            or element.get(f"equiv{ending}", "")
        )
        return " ".join(code.split()) if is_protected(code) else ""


def _is_deleted(element: Element) -> bool:
    """A tracked change of Trados or memoQ."""
    return element.get("mtype") == "x-sdl-deleted" or element.get("mq:tctype") == "del"
