"""JSON files of strings, as i18next, Flutter and browser extensions keep them."""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from mtframe import FileFormat, MtframeError, Segment, TranslateSegments, UserFile
from mtframe.formats.documents import Document, Edit, edited, read_document
from mtframe_plugins._inline import has_words

_STRING = r'"(?:[^"\\]++|\\.)*+"'
_COMMENT = r"//[^\r\n]*+|/\*.*?(?:\*/|\Z)"
_GAP = rf"(?:\s++|{_COMMENT})*+"
_OPENING = re.compile(
    rf"{_GAP}(?:\[\s*+)*+(?:\{{{_GAP}{_STRING}\s*+:|(?<=[\[\s]){_STRING}\s*+[,\]])".encode(), re.S
)
# Nothing but JSON's tokens. The last one may be cut short.
_TOKENS = re.compile(
    rf'(?:{_STRING}|{_COMMENT}|[-+.\d\s,:\[\]{{}}eE]|true|false|null)*+(?:"[^\n]*|\S{{,5}})\Z'.encode(), re.S
)
# What editors allow and JSON does not: comments, and a comma after the last item.
_EXTRAS = re.compile(rf'{_STRING}|".*|({_COMMENT}|,(?={_GAP}[\]}}]))', re.S)
_STRINGS = re.compile(_STRING, re.S)
_ADDRESS = re.compile(r"(?:\.{0,2}/|#)[!-~]+|[\w/.-]+\.(?:png|jpe?g|gif|svg|html?|css|js|json)")
_ENTRY_NOTES = {"id", "description", "placeholders"}
_ENTRY = {"message", "defaultMessage", *_ENTRY_NOTES}
_FILLED = re.compile(r"\S")
_DECODER = json.JSONDecoder(
    object_pairs_hook=tuple, parse_int=lambda _: None, parse_float=lambda _: None, strict=False
)


class _String(NamedTuple):
    text: str
    key: str = ""  # the keys above it, with dots between them
    is_message: bool = False


class Json(FileFormat):
    """The string values of a JSON file. Keys, numbers, order and layout stay as they are."""

    name = "json"
    suffixes = (".json", ".jsonc", ".arb")

    def translated(self, file: UserFile, translate: TranslateSegments) -> bytes:
        document = read_document(file.path, file.encoding)
        plain = _EXTRAS.sub(lambda found: _FILLED.sub(" ", found[0]) if found[1] else found[0], document.text)
        messages = [
            (place, string)
            for place, string in zip(_STRINGS.finditer(plain), _strings_of(plain, file), strict=True)
            if string.is_message and has_words(string.text) and not _ADDRESS.fullmatch(string.text)
        ]
        translations = translate([Segment(string.text, string.key) for _, string in messages])
        texts = [each.text if each else "" for each in translations]
        is_ascii = _escapes_letters(document) or not document.can_hold("".join(texts))
        edits = [
            Edit(*place.span(), json.dumps(text, ensure_ascii=is_ascii))
            for (place, string), text in zip(messages, texts, strict=True)
            if text != string.text
        ]
        return document.encoded(edited(document.text, edits))

    def recognizes(self, start: bytes) -> bool:
        return bool(start.lstrip()[:1] in b"[{/" and _OPENING.match(start) and _TOKENS.match(start))


def _strings_of(text: str, file: UserFile) -> list[_String]:
    """All of them in order, keys too. Values may follow each other, as JSON lines do."""
    strings: list[_String] = []
    position = 0
    try:
        while start := _FILLED.search(text, position):
            value, position = _DECODER.raw_decode(text, start.start())
            strings += _strings_in(value, "", True)
    except json.JSONDecodeError as error:
        raise MtframeError(
            f"{file.path}, line {error.lineno}: this is not JSON ({error.msg}, column {error.colno}). "
            "Mend it, or add --format lines to translate its lines as they are."
        ) from None
    except RecursionError:
        raise MtframeError(f"{file.path} is nested too deeply. Export it with fewer levels.") from None
    return strings


def _strings_in(value: Any, key: str, is_message: bool) -> Iterator[_String]:
    if isinstance(value, str):
        # A \u escape may be half of a character, which is no text.
        yield _String(value, key, is_message and not re.search("[\ud800-\udfff]", value))
    elif isinstance(value, list):
        for item in value:
            yield from _strings_in(item, key, is_message)
    elif isinstance(value, tuple):  # an object's members
        names = {name for name, _ in value}
        for name, member in value:
            yield _String(name)
            yield from _strings_in(
                member, f"{key}.{name}" if key else name, is_message and not _is_note(name, names)
            )


def _is_note(name: str, names: set[str]) -> bool:
    """For translators or programs: ARB's `@key`, `$schema`, and what stands beside an extension's message."""
    is_entry = bool(names & {"message", "defaultMessage"}) and names <= _ENTRY
    return name.startswith(("@", "$schema")) or (is_entry and name in _ENTRY_NOTES)


def _escapes_letters(document: Document) -> bool:
    return document.text.isascii() and re.search(r"\\u(?!00[0-7])", document.text) is not None
