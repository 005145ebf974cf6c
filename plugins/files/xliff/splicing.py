"""Changing XML in place. Offsets count bytes of UTF-8, as the parser's do."""

import re
from collections.abc import Mapping
from html import escape

from mtframe.formats.documents import Edit, edited
from mtframe_plugins._bilingual.elements import Node

_TAG = re.compile(r"""<(/?)([^\s/>]++)(?:[^>"']++|"[^"]*+"|'[^']*+')*+>""")
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def escaped(text: str) -> str:
    return escape(_FORBIDDEN.sub(" ", text), quote=False).replace("\r", "&#13;")


def with_attributes(tag: str, attributes: Mapping[str, str]) -> str:
    """A start tag with these values set. An empty one removes its attribute."""
    for name, value in attributes.items():
        new = f' {name}="{escape(value)}"' if value else ""
        found = re.finditer(r"""\s+([^\s=]+)\s*=\s*(?:"[^"]*"|'[^']*')""", tag)
        old = next((each.span() for each in found if each[1] == name), None)
        end = len(tag.removesuffix(">").removesuffix("/").rstrip())
        start, stop = old or (end, end)
        tag = tag[:start] + new + tag[stop:]
    return tag


class Splicer:
    def __init__(self, text: str) -> None:
        # A character for each byte.
        self._bytes = text.encode().decode("latin-1")
        self._edits: list[Edit] = []

    def result(self) -> str:
        return edited(self._bytes, self._edits).encode("latin-1").decode()

    def replace(self, start: int, end: int, text: str) -> None:
        self._edits.append(Edit(start, end, text.encode().decode("latin-1")))

    def between(self, start: int, end: int) -> str:
        return self._bytes[start:end].encode("latin-1").decode()

    def content_start(self, node: Node) -> int:
        return self._tag_at(node.start).end()

    def end(self, node: Node) -> int:
        return node.close if self.is_self_closed(node) else self._tag_at(node.close).end()

    def is_self_closed(self, node: Node) -> bool:
        return self._tag_at(node.start)[0].endswith("/>")

    def name(self, node: Node) -> str:
        """With its prefix."""
        return self.between(*self._tag_at(node.start).span(2))

    def start_tag(self, node: Node) -> str:
        """As it would be if the element had content."""
        return re.sub(r"/>\Z", ">", self.between(node.start, self.content_start(node)))

    def content(self, node: Node) -> str:
        return self.between(self.content_start(node), node.close)

    def whole(self, node: Node) -> str:
        return self.between(node.start, self.end(node))

    def indent(self, node: Node) -> str:
        """The line break and the spaces before it."""
        before = self._bytes[self._bytes.rfind(">", 0, node.start) + 1 : node.start]
        found = re.search(r"\r?\n[ \t]*+\Z", before)
        return found[0] if found else ""

    def set_attributes(self, node: Node, attributes: Mapping[str, str]) -> None:
        end = self.content_start(node)
        self.replace(node.start, end, with_attributes(self.between(node.start, end), attributes))

    def _tag_at(self, offset: int) -> re.Match[str]:
        found = _TAG.match(self._bytes, offset)
        assert found, "the parser saw a tag here"
        return found
