"""JSON lines: {"de": ..., "en": ...}, the same under "translation", or [source, target]."""

import json
from collections.abc import Iterator
from typing import Any

from mtframe import Entry, FileFormat, UserFile
from mtframe.formats.labels import OtherLanguagesError, is_language
from mtframe_plugins._bilingual.request import Request, Varieties


class JsonLines(FileFormat):
    """A JSON object on each line."""

    name = "jsonl"
    suffixes = (".jsonl", ".ndjson")

    def entries(self, file: UserFile) -> Iterator[Entry | None]:
        return _read(Request(*file))


def _read(request: Request) -> Iterator[Entry]:
    varieties = Varieties(request)
    for number, line in enumerate(request.lines(), 1):
        if not line.strip():
            yield Entry("", "")
            continue
        try:
            record = json.loads(line, strict=False, parse_int=str, parse_float=str)
        except json.JSONDecodeError as error:
            what = f"this is not JSON ({error.msg}, column {error.colno}). Put one object on each line."
            raise request.fault(number, what) from None
        except RecursionError:
            raise request.fault(
                number, "it is nested too deeply. Put one flat object on each line."
            ) from None
        source, target = _sides(record, request, varieties, number)
        yield Entry(_text(source, request, number), _text(target, request, number))


def _sides(record: Any, request: Request, varieties: Varieties, number: int) -> list[Any]:
    if isinstance(record, list) and len(record) == 2:
        return record
    keys = []
    if isinstance(record, dict):
        if isinstance(record.get("translation"), dict):
            record = record["translation"]
        keys = list(record)
        if sides := varieties.find(keys):
            return [record[keys[side]] for side in sides]
    what = f'expected the keys "{request.source}" and "{request.target}", or "source" and "target".'
    if keys:
        what += f" It has: {', '.join(map(ascii, keys[:10]))}."
    if not varieties and sum(map(is_language, keys)) > 1:
        raise OtherLanguagesError(str(request.fault(number, what)))
    raise request.fault(number, what)


def _text(value: Any, request: Request, number: int) -> str:
    if value is None:
        return ""
    if not isinstance(value, str):
        raise request.fault(number, "the text of each language must be one string.")
    try:
        value.encode()
    except UnicodeEncodeError:
        raise request.fault(number, "a \\u escape is half of a character. Mend or remove it.") from None
    return value
