"""Translation memories and jobs: TMX, and XLIFF 1.2 and 2."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from mtframe.kit.markup import split_markup
from mtframe_plugins._bilingual.elements import read_elements
from mtframe_plugins._bilingual.request import Pair, Request

_UNFINISHED = {
    "new",
    "initial",
    "needs-translation",
    "needs-review-translation",
    "needs-adaptation",
    "needs-l10n",
}
# Inline elements that stand for a code of the original document, and the tag for one that is not given.
_CODES = (
    dict.fromkeys(("bpt", "bx", "sc"), "<g{}>")
    | dict.fromkeys(("ept", "ex", "ec"), "</g{}>")
    | dict.fromkeys(("ph", "x", "it", "ut"), "<x{}/>")
)


def read_tmx(request: Request) -> Iterator[Pair | None]:
    seen: set[str] = set()
    matched = False
    for unit in read_elements(request, "tmx", {"tu"}, set()):
        variants = unit.findall("tuv")
        languages = [variant.get("xml:lang") or variant.get("lang", "") for variant in variants]
        seen.update(languages)
        source, target = request.find(languages)
        if source is None or target is None:
            yield None
        else:
            matched = True
            yield _pair(variants[source].find("seg"), variants[target].find("seg"))
    if seen and not matched:
        raise request.other_languages(seen)


def read_xliff(request: Request) -> Iterator[Pair | None]:
    seen: set[str] = set()
    matched = False
    backwards: bool | None = False
    for element in read_elements(request, "xliff", {"trans-unit", "unit"}, {"xliff", "file"}):
        first = element.get("source-language") or element.get("srcLang", "")
        second = element.get("target-language") or element.get("trgLang", "")
        if first or second:
            seen.update((first, second))
            backwards = request.is_reversed(first, second)
        if element.tag in ("xliff", "file") or element.get("translate") == "no":
            continue
        matched = matched or backwards is not None
        for pair in _segments(element):
            if pair is None or backwards is None:
                yield None
            else:
                yield (pair[1], pair[0]) if backwards else pair
    if backwards is None and not matched:
        raise request.other_languages(seen)


def _segments(unit: Element) -> Iterator[Pair | None]:
    for segment in unit.findall("segment") if unit.tag == "unit" else [unit]:
        target = segment.find("target")
        if target is None or {segment.get("state"), target.get("state")} & _UNFINISHED:
            yield None
            continue
        # XLIFF 1.2 marks the sentences of a paragraph in a second copy of the source.
        sentences = segment.findall("seg-source//mrk[@mtype='seg']")
        translations = {mark.get("mid"): mark for mark in target.findall(".//mrk[@mtype='seg']")}
        if sentences and translations:
            yield from (_pair(mark, translations.get(mark.get("mid"))) for mark in sentences)
        else:
            yield _pair(segment.find("source"), target)


def _pair(source: Element | None, target: Element | None) -> Pair | None:
    if source is None or target is None:
        return None
    pair = _content(source), _content(target)
    return pair if all(map(str.strip, pair)) else None


def _content(element: Element) -> str:
    return (element.text or "") + "".join(_inline(child) + (child.tail or "") for child in element)


def _inline(element: Element) -> str:
    """The original code if it is markup that tokenisers protect, and else a numbered tag."""
    label = next(filter(None, map(element.get, ("i", "rid", "startRef", "id", "x"))), "")
    label = re.sub(r"\W", "", label)
    if element.tag in _CODES:
        code = (element.text or "").strip() or element.get("equiv-text") or element.get("equiv", "")
        is_protected = code and not "".join(split_markup(code)[::2]).strip()
        return code if is_protected else _CODES[element.tag].format(label)
    if element.tag in ("g", "pc"):
        return f"<g{label}>{_content(element)}</g{label}>"
    # <cp> stands for a control character; <mrk> and <hi> only annotate their text.
    return " " if element.tag == "cp" else _content(element)
