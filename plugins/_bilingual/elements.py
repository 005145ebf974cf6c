"""XML read one element at a time. Nothing is fetched, and no entity that the file declares is expanded."""

from collections.abc import Iterator
from html.entities import html5
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from mtframe_plugins._bilingual.request import Request

MAX_DEPTH = 100
_DECLARATION = rb"""\A\s*<\?xml[^>]*encoding\s*=\s*["']([\w-]+)"""
_BLOCK = 1 << 18


def read_elements(request: Request, root: str, whole: set[str], bare: set[str]) -> Iterator[Element]:
    """In file order, the elements named in `whole` with their content and those in `bare` without it."""
    collector = _Collector(request, root, whole, bare)
    try:
        for block in _blocks(request.lines(_DECLARATION)):
            collector.parser.Parse(block)
            yield from collector.found
            collector.found.clear()
        collector.parser.Parse("", True)
    except expat.ExpatError as error:
        what = f"{expat.ErrorString(error.code)}, column {error.offset + 1}"
        raise request.fault(error.lineno, f"this is not valid XML ({what}). Export it again.") from None
    yield from collector.found


def _blocks(lines: Iterator[str]) -> Iterator[str]:
    block = []
    size = 0
    for line in lines:
        block.append(line + "\n")
        size += len(line) + 1
        if size > _BLOCK:
            yield "".join(block)
            block = []
            size = 0
    yield "".join(block)


class _Collector:
    def __init__(self, request: Request, root: str, whole: set[str], bare: set[str]) -> None:
        self.request = request
        self.root = root
        self.whole = whole
        self.bare = bare
        self.found: list[Element] = []
        self.builder: TreeBuilder | None = None
        self.depth = self.builder_depth = 0
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = self.text
        self.parser.EntityDeclHandler = self.declared_entity
        self.parser.SkippedEntityHandler = self.unknown_entity

    def start(self, name: str, attributes: dict[str, str]) -> None:
        name = name.rpartition(":")[2]
        if self.depth == 0 and name != self.root:
            self.refuse(f"expected <{self.root}> and found <{name}>. Give the file the suffix of its format.")
        self.depth += 1
        if self.depth > MAX_DEPTH:
            self.refuse(f"elements are nested more than {MAX_DEPTH} deep. Export it with simpler markup.")
        if self.builder is None and name in self.whole:
            self.builder = TreeBuilder()
            self.builder_depth = self.depth
        if self.builder is not None:
            self.builder.start(name, attributes)
        elif name in self.bare:
            self.found.append(Element(name, attributes))

    def end(self, name: str) -> None:
        if self.builder is not None:
            element = self.builder.end(name.rpartition(":")[2])
            if self.depth == self.builder_depth:
                self.found.append(element)
                self.builder = None
        self.depth -= 1

    def text(self, text: str) -> None:
        if self.builder is not None:
            self.builder.data(text)

    def declared_entity(self, name: str, *_: object) -> None:
        self.refuse(f"it declares the entity '{name}', and none is expanded. Write its text in its place.")

    def unknown_entity(self, name: str, _: object) -> None:
        """Behind a DOCTYPE that is not read, expat would drop these without a word."""
        if f"{name};" not in html5:
            self.refuse(f"the entity '{name}' is unknown. Write its text in its place.")
        self.text(html5[f"{name};"])

    def refuse(self, why: str) -> None:
        raise self.request.fault(self.parser.CurrentLineNumber, why)
