"""XML read one element at a time. Nothing is fetched, and no entity that the file declares is expanded."""

import logging
import re
from collections.abc import Iterable, Iterator
from html.entities import html5
from typing import NoReturn, cast
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from mtframe_plugins._bilingual.request import Request

log = logging.getLogger(__name__)

MAX_DEPTH = 100
# For an element that is held whole, and for one tag or comment.
MAX_ELEMENT_BYTES = 2_000_000
DECLARATION = rb"""\A\s*<\?xml[^>]*encoding\s*=\s*["']([\w-]+)"""
# What XML forbids and exports hold nonetheless: control characters, and characters in two halves.
_SUSPECT = re.compile(
    rb"[\x00-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]"
    rb"|&#x([Dd][89ABab][0-9A-Fa-f]{2});&#x([Dd][C-Fc-f][0-9A-Fa-f]{2});|&#(x[0-9A-Fa-f]{1,8}|\d{1,8});"
)
_UNFINISHED_REFERENCE = re.compile(rb"(?:&#x[Dd][89ABab]\w\w;)?(?:&#?\w{0,9})?\Z")
_LONGEST_REFERENCE = 20


class Node(Element):
    """An element that knows its place. Offsets count the bytes of the text in UTF-8."""

    parent: "Node | None"  # the nearest one that was asked for
    line: int
    start: int  # of its start tag
    close: int  # of its end tag; for `<a/>`, the offset after it

    def inherited(self, attribute: str) -> str | None:
        """Its own value, or else that of the nearest ancestor."""
        return self.get(attribute) or (None if self.parent is None else self.parent.inherited(attribute))


def read_elements(request: Request, root: str, whole: set[str], bare: set[str]) -> Iterator[Node]:
    """In file order, the elements named in `whole` with their content and those in `bare` without it."""
    return elements_in(request.texts(DECLARATION), request, root, whole, bare)


def elements_in(
    texts: Iterable[str], request: Request, root: str, whole: set[str], bare: set[str]
) -> Iterator[Node]:
    collector = _Collector(request, root, whole, bare)
    mender = _Mender()
    try:
        for block in mender.blocks(texts):
            collector.feed(block)
            yield from collector.found
            collector.found.clear()
        collector.parser.Parse(b"", True)
    except expat.ExpatError as error:
        what = f"{expat.ErrorString(error.code)}, column {error.offset + 1}"
        raise request.fault(error.lineno, f"this is not valid XML ({what}). Export it again.") from None
    yield from collector.found
    if mender.count:
        log.warning("%s: read %d characters that XML forbids as spaces.", request.path, mender.count)


class _Mender:
    """Replaces what XML forbids by as many bytes, so that offsets hold."""

    def __init__(self) -> None:
        self.count = 0

    def blocks(self, texts: Iterable[str]) -> Iterator[bytes]:
        held = b""
        for text in texts:
            block = held + text.encode()
            unfinished = _UNFINISHED_REFERENCE.search(block, max(0, len(block) - _LONGEST_REFERENCE))
            held = unfinished[0] if unfinished else b""
            yield _SUSPECT.sub(self._mended, block[: len(block) - len(held)])
        yield held

    def _mended(self, found: re.Match[bytes]) -> bytes:
        size = len(found[0])
        if found[1]:
            whole = bytes.fromhex((found[1] + found[2]).decode()).decode("utf-16-be")
            return b"&#%0*d;" % (size - 3, ord(whole))
        if found[3] and _is_allowed(int(found[3][1:], 16) if found[3].startswith(b"x") else int(found[3])):
            return found[0]
        self.count += 1
        if not found[3]:
            return b" " * size
        return b"&#%0*d;" % (size - 3, ord(" ") if size > len("&#9;") else ord("\t"))


def _is_allowed(code: int) -> bool:
    return (
        code in (9, 10, 13) or 0x20 <= code < 0xD800 or 0xE000 <= code < 0xFFFE or 0x10000 <= code < 0x110000
    )


class _Collector:
    def __init__(self, request: Request, root: str, whole: set[str], bare: set[str]) -> None:
        self.request = request
        self.root = root
        self.whole = whole
        self.bare = bare
        self.found: list[Node] = []
        self.builder: TreeBuilder | None = None
        self.builder_depth = 0
        # For each open element, itself or the nearest ancestor that was asked for.
        self.ancestors: list[Node | None] = []
        self.fed = 0
        self.held_from = 0
        # The text is decoded already, whatever its declaration says.
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = self.text
        self.parser.EntityDeclHandler = self.declared_entity
        self.parser.SkippedEntityHandler = self.unknown_entity

    def feed(self, block: bytes) -> None:
        self.parser.Parse(block)
        self.fed += len(block)
        if self.fed - self.held_from > MAX_ELEMENT_BYTES:
            self.refuse(
                f"an element has more than {MAX_ELEMENT_BYTES:,} bytes, which is the limit. Split it."
            )

    def start(self, name: str, attributes: dict[str, str]) -> None:
        name = name.rpartition(":")[2]
        if not self.ancestors and name != self.root:
            self.refuse(f"expected <{self.root}> and found <{name}>. Give the file the suffix of its format.")
        if len(self.ancestors) >= MAX_DEPTH:
            self.refuse(f"elements are nested more than {MAX_DEPTH} deep. Export it with simpler markup.")
        self.release()
        if self.builder is None and name in self.whole:
            self.builder = TreeBuilder(element_factory=Node)
            self.builder_depth = len(self.ancestors)
        node = parent = self.ancestors[-1] if self.ancestors else None
        if self.builder is not None:
            node = self.placed(cast(Node, self.builder.start(name, attributes)), parent)
        elif name in self.bare:
            node = self.placed(Node(name, attributes), parent)
            self.found.append(node)
        self.ancestors.append(node)

    def placed(self, node: Node, parent: Node | None) -> Node:
        node.parent = parent
        node.line = self.parser.CurrentLineNumber
        node.start = self.parser.CurrentByteIndex
        return node

    def end(self, name: str) -> None:
        self.ancestors.pop()
        if self.builder is not None:
            node = cast(Node, self.builder.end(name.rpartition(":")[2]))
            node.close = self.parser.CurrentByteIndex
            if len(self.ancestors) == self.builder_depth:
                self.found.append(node)
                self.builder = None
        self.release()

    def text(self, text: str) -> None:
        if self.builder is not None:
            self.builder.data(text)
        self.release()

    def release(self) -> None:
        if self.builder is None:
            self.held_from = self.parser.CurrentByteIndex

    def declared_entity(self, name: str, *_: object) -> None:
        self.refuse(f"it declares the entity '{name}', and none is expanded. Write its text in its place.")

    def unknown_entity(self, name: str, _: object) -> None:
        """Behind a DOCTYPE that is not read, expat would drop these without a word."""
        if f"{name};" not in html5:
            self.refuse(f"the entity '{name}' is unknown. Write its text in its place.")
        self.text(html5[f"{name};"])

    def refuse(self, why: str) -> NoReturn:
        raise self.request.fault(self.parser.CurrentLineNumber, why)
