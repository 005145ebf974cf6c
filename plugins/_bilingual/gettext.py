"""Gettext PO files, through polib."""

import re
from collections.abc import Iterator

import polib

from mtframe import MtframeError
from mtframe_plugins._bilingual.request import Pair, Request

_CHARSET = rb'"Content-Type:[^"\n]*charset=([\w-]+)'


def read_po(request: Request) -> Iterator[Pair | None]:
    catalogue = _parse(request)
    stated = catalogue.metadata.get("X-Source-Language", ""), catalogue.metadata.get("Language", "")
    backwards = request.is_reversed(*stated)
    if backwards is None:
        raise request.other_languages([stated[0] or "that of its msgids", stated[1]])
    for entry in catalogue:
        if entry.obsolete or not entry.msgid:
            continue
        forms = [text for _, text in sorted(entry.msgstr_plural.items())] or [entry.msgstr]
        pairs = [(entry.msgid, forms[0])]
        if entry.msgid_plural:
            pairs.append((entry.msgid_plural, forms[-1]))
        for original, translation in pairs:
            if "fuzzy" in entry.flags or not translation.strip():
                yield None
            else:
                yield (translation, original) if backwards else (original, translation)


def _parse(request: Request) -> polib.POFile:
    lines = []
    for number, line in enumerate(request.lines(_CHARSET), 1):
        # polib would end lines at U+2028 too, and takes any last character for the closing quote.
        line = " ".join(line.splitlines()).strip()
        if line and not line.startswith("#") and not (line.endswith('"') and line.count('"') > 1):
            raise request.fault(number, "this is not PO: a string in double quotes must end the line.")
        lines.append(line)
    try:
        return polib.pofile("\n".join([*lines, ""]), encoding="utf-8")
    except (OSError, ValueError, IndexError) as error:
        found = re.search(r"line (\d+)", str(error))
        where = f", line {found[1]}" if found else ""
        raise MtframeError(f"{request.path}{where}: this is not valid PO. `msgfmt -c` says more.") from None
