"""TMX translation memories."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from mtframe import Entry, FileFormat, UserFile

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_START = re.compile(rb"(?:\s*+<[?!][^>]*+>)*+\s*+<tmx[\s>]")
# The properties in which tools keep a gettext msgctxt or a key.
_CONTEXTS = ("context", "x-context", "msgctxt", "x-msgctxt")


class Tmx(FileFormat):
    """TMX translation memories."""

    name = "tmx"
    suffixes = (".tmx",)

    def entries(self, file: UserFile) -> Iterator[Entry | None]:
        from mtframe_plugins._bilingual.codes import Codes
        from mtframe_plugins._bilingual.elements import read_elements
        from mtframe_plugins._bilingual.request import Request, Varieties

        request = Request(*file)
        varieties = Varieties(request)
        seen: set[str] = set()
        for unit in read_elements(request, "tmx", {"tu"}, set()):
            variants = unit.findall("tuv")
            labels = [variant.get("xml:lang") or variant.get("lang", "") for variant in variants]
            seen.update(labels)
            sides = varieties.find(labels)
            pair = sides and Codes().pair(*(variants[side].find("seg") for side in sides))
            yield Entry(*pair, _context(unit), place=f"{file.path.name}:{unit.line}") if pair else None
        if seen and not varieties:
            raise request.other_languages(seen)

    def recognizes(self, start: bytes) -> bool:
        return _START.match(start) is not None


def _context(unit: "Element") -> str:
    return next((each.text or "" for each in unit.findall("prop") if each.get("type") in _CONTEXTS), "")
