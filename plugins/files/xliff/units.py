"""The structure of XLIFF: which units are for translators, what their sentences are, and which are finished."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, cast

from mtframe_plugins._bilingual.codes import Codes
from mtframe_plugins._bilingual.elements import Node, elements_in
from mtframe_plugins._bilingual.request import Request

UNTRANSLATED = ("new", "initial", "needs-translation")
_UNITS = {"trans-unit", "unit"}
_HEADER = "x-gettext-domain-header"
# Trados and memoQ keep states of their own.
_UNCONFIRMED = (
    "Draft",
    "RejectedTranslation",
    "RejectedSignOff",
    "PartiallyEdited",
    "MachineTranslated",
    "Rejected",
)


class Sentence(NamedTuple):
    """A <segment> of XLIFF 2; in 1.2 a <trans-unit>, or one marked sentence of it."""

    holder: Node  # the segment or the trans-unit
    source: Node
    target: Node | None
    trados: Node | None = None  # its <sdl:seg>

    @property
    def states(self) -> list[str]:
        elements = [each for each in (self.holder, child(self.holder, "target")) if each is not None]
        return [
            state for each in elements for name in ("state", "state-qualifier") if (state := each.get(name))
        ]

    @property
    def is_finished(self) -> bool:
        theirs = self.holder.get("mq:status") if self.trados is None else self.trados.get("conf")
        return theirs not in _UNCONFIRMED and not any(
            state in UNTRANSLATED
            or state.removeprefix("x-").startswith(("needs-", "rejected", "fuzzy", "review-"))
            for state in self.states
            if state != "fuzzy-match"
        )

    @property
    def is_locked(self) -> bool:
        trados = None if self.trados is None else self.trados.get("locked")
        return bool({trados, self.holder.get("mq:locked"), self.holder.get("m:locked")} & {"true", "locked"})


def read_units(texts: Iterable[str], request: Request) -> Iterator[Node]:
    """Without those that are not to be translated, and gettext's header."""
    for element in elements_in(texts, request, "xliff", _UNITS, {"xliff", "file", "group"}):
        if (
            element.tag in _UNITS
            and element.inherited("translate") != "no"
            and element.get("restype") != _HEADER
        ):
            yield element


def languages_of(unit: Node) -> tuple[str, str]:
    source = unit.inherited("source-language") or unit.inherited("srcLang")
    target = unit.inherited("target-language") or unit.inherited("trgLang")
    written = child(unit, "target")
    return source or "", target or ("" if written is None else written.get("xml:lang", ""))


def context_of(unit: Node) -> str:
    """A msgctxt or a key. A mere number would differ in the next export."""
    for path in ("context-group/context[@context-type='x-gettext-msgctxt']", "note[@from='meaning']"):
        if text := unit.findtext(path):
            return text
    identifier = unit.get("id", "")
    return unit.get("resname") or unit.get("name") or ("" if identifier.isdigit() else identifier)


def codes_of(unit: Node) -> Codes:
    return Codes({each.get("id", ""): "".join(each.itertext()) for each in unit.findall("originalData/data")})


def sentences(unit: Node) -> Iterator[Sentence]:
    for holder in descendants(unit, "segment") if unit.tag == "unit" else [unit]:
        source = child(holder, "source")
        target = child(holder, "target")
        # XLIFF 1.2 marks the sentences of a paragraph in a second copy of the source.
        marks = descendants(holder, "seg-source//mrk[@mtype='seg']")
        translations = {each.get("mid"): each for each in descendants(holder, "target//mrk[@mtype='seg']")}
        if marks and (translations or is_blank(target)):
            trados = {each.get("id"): each for each in descendants(holder, "seg-defs/seg")}
            for mark in marks:
                mid = mark.get("mid", "")
                yield Sentence(holder, mark, translations.get(mid), trados.get(mid.replace("_x0020_", " ")))
        elif source is not None:
            yield Sentence(holder, source, target)


def is_blank(element: Node | None) -> bool:
    return element is None or (len(element) == 0 and not (element.text or "").strip())


def child(element: Node, name: str) -> Node | None:
    return cast(Node | None, element.find(name))


def descendants(element: Node, path: str) -> list[Node]:
    return cast(list[Node], element.findall(path))
