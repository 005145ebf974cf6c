"""Filling an XLIFF file. Only untranslated targets change, with their states."""

import logging
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple, cast

from mtframe import Segment, TranslateSegments, Translation, UserFile
from mtframe.formats.documents import needs_review, read_document
from mtframe_plugins._bilingual.codes import WRAPPERS, Part
from mtframe_plugins._bilingual.elements import DECLARATION, Node
from mtframe_plugins._bilingual.request import Request
from mtframe_plugins._inline import Passage, Piece
from mtframe_plugins.files.xliff import units
from mtframe_plugins.files.xliff.splicing import Splicer, escaped, with_attributes
from mtframe_plugins.files.xliff.units import Sentence

log = logging.getLogger(__name__)

_BLOCK = 1 << 18
# By version, the attributes of the target (1.2) or of the segment (2). Trados has its own.
_STATES = {
    "exact": {"state": "translated", "state-qualifier": "exact-match"},
    "repaired": {"state": "needs-review-translation", "state-qualifier": "fuzzy-match"},
    "new": {"state": "needs-review-translation", "state-qualifier": "mt-suggestion"},
}
_STATES_2 = {
    "exact": {"state": "translated", "subState": ""},
    "repaired": {"state": "initial", "subState": "mtframe:needs-review"},
    "new": {"state": "initial", "subState": "mtframe:needs-review"},
}
_TRADOS_STATES = {
    "exact": {"conf": "Translated", "origin": "tm"},
    "repaired": {"conf": "Draft", "origin": "tm"},
    "new": {"conf": "Draft", "origin": "mt"},
}


class _Filling(NamedTuple):
    sentence: Sentence
    content: str  # the target's XML
    origin: str  # its key in the tables of states


def filled(file: UserFile, translate: TranslateSegments) -> bytes:
    request = Request(*file)
    document = read_document(file.path, file.encoding, DECLARATION)
    xml = Splicer(document.text)
    gaps = [
        (unit, sentence, passage)
        for unit in _units(request, document.text)
        for sentence in units.sentences(unit)
        if _is_open(xml, sentence) and (passage := _passage(xml, unit, sentence)).text.strip()
    ]
    translations = translate([Segment(passage.text, units.context_of(unit)) for unit, _, passage in gaps])
    done = [(*gap, each) for gap, each in zip(gaps, translations, strict=True) if each and each.text]
    for _, group in groupby(done, lambda each: each[1].holder):
        _fill(xml, [_content(xml, sentence, passage, each) for _, sentence, passage, each in group])
    # XLIFF 2 allows no target without a language.
    if done and done[0][0].tag == "unit" and not done[0][0].inherited("trgLang"):
        xml.set_attributes(_root(done[0][0]), {"trgLang": file.target.replace("_", "-")})
    return document.encoded(xml.result(), "xmlcharrefreplace")


def _units(request: Request, text: str) -> list[Node]:
    """Those in the model's languages."""
    found = list(units.read_units((text[at : at + _BLOCK] for at in range(0, len(text), _BLOCK)), request))
    fitting = [unit for unit in found if request.can_translate(*units.languages_of(unit))]
    if found and not fitting:
        raise request.other_model(*units.languages_of(found[0]))
    if len(fitting) < len(found):
        log.warning(
            "%s: left %d units in other languages as they are.", request.path, len(found) - len(fitting)
        )
    return fitting


def _is_open(xml: Splicer, sentence: Sentence) -> bool:
    """Many tools start a target as a copy of the source. Any other text is somebody's work."""
    if sentence.is_locked:
        return False
    if sentence.target is None or units.is_blank(sentence.target):
        return True
    is_copy = xml.content(sentence.target).split() == xml.content(sentence.source).split()
    is_untranslated = any(state in units.UNTRANSLATED for state in sentence.states)
    return is_copy and is_untranslated and sentence.holder.get("subState") != _STATES_2["new"]["subState"]


def _passage(xml: Splicer, unit: Node, sentence: Sentence) -> Passage:
    parts = units.codes_of(unit).source(sentence.source)
    return Passage(Piece(part.role, part.text, _raw(xml, part), part.label) for part in parts)


def _raw(xml: Splicer, part: Part) -> str:
    if part.element is None:
        return escaped(part.text)
    node = cast(Node, part.element)
    if node.tag not in WRAPPERS:
        return xml.whole(node)
    if xml.is_self_closed(node):
        return xml.whole(node) if part.role == "open" else ""
    return xml.start_tag(node) if part.role == "open" else xml.between(node.close, xml.end(node))


def _content(xml: Splicer, sentence: Sentence, passage: Passage, translation: Translation) -> _Filling:
    pieces = passage.placed(translation.text)
    is_mended = "".join(piece.text for piece in pieces) != translation.text
    origin = "exact"
    if needs_review(translation) or is_mended:
        origin = "repaired" if translation.notes.get("origin") in ("exact", "repaired") else "new"
    if translation.text == passage.text:
        return _Filling(sentence, xml.content(sentence.source), origin)
    return _Filling(
        sentence, "".join(escaped(each.text) if each.role == "text" else each.raw for each in pieces), origin
    )


def _fill(xml: Splicer, sentences: Sequence[_Filling]) -> None:
    """One segment or trans-unit. Its state is that of its weakest sentence."""
    first, content, _ = sentences[0]
    holder = first.holder
    origin = max((each for _, _, each in sentences), key=list(_STATES).index)
    for sentence, _, own_origin in sentences:
        if sentence.trados is not None:
            xml.set_attributes(sentence.trados, _TRADOS_STATES[own_origin])
    if holder.tag == "segment":
        xml.set_attributes(holder, _STATES_2[origin])
        _write_target(xml, holder, content, {})
        return
    if origin != "exact" and holder.get("approved") == "yes":
        xml.set_attributes(holder, {"approved": "no"})
    target = units.child(holder, "target")
    states = _STATES[origin]
    if first.source.tag == "mrk":
        content = _marked(xml, holder, {sentence.source: text for sentence, text, _ in sentences})
        # The target's other sentences may still be empty, or wait for review.
        if origin == "exact" and len(sentences) < len(list(units.sentences(holder))):
            states = {} if target is not None and not units.is_blank(target) else _STATES["repaired"]
    _write_target(xml, holder, content, states)


def _marked(xml: Splicer, holder: Node, texts: Mapping[Node, str]) -> str:
    """The content of a target whose sentences are marked. `texts` are by their marks in the source."""
    target = units.child(holder, "target")
    is_new = units.is_blank(target)
    frame = cast(Node, units.child(holder, "seg-source") if is_new else target)
    waiting = {mark.get("mid"): mark for mark in texts}
    pieces = []
    done = xml.content_start(frame)
    for mark in units.descendants(frame, ".//mrk[@mtype='seg']"):
        source = waiting.pop(mark.get("mid"), None)
        if mark.start >= done and (source is not None or is_new):
            text = "" if source is None else texts[source]
            pieces += [xml.between(done, mark.start), _element(xml, mark, text)]
            done = xml.end(mark)
    missing = [f" {_element(xml, mark, texts[mark])}" for mark in waiting.values()]
    return "".join([*pieces, xml.between(done, frame.close), *missing])


def _write_target(xml: Splicer, holder: Node, content: str, states: Mapping[str, str]) -> None:
    target = units.child(holder, "target")
    if target is not None:
        xml.replace(target.start, xml.end(target), _element(xml, target, content, states))
        return
    before = [*units.descendants(holder, "source"), *units.descendants(holder, "seg-source")][-1]
    name = xml.name(before).removesuffix(before.tag) + "target"
    tag = with_attributes(f"<{name}>", {"xml:space": before.get("xml:space", ""), **states})
    xml.replace(xml.end(before), xml.end(before), f"{xml.indent(before)}{tag}{content}</{name}>")


def _element(xml: Splicer, node: Node, content: str, attributes: Mapping[str, str] | None = None) -> str:
    return f"{with_attributes(xml.start_tag(node), attributes or {})}{content}</{xml.name(node)}>"


def _root(node: Node) -> Node:
    return node if node.parent is None else _root(node.parent)
