"""JSON lines: {"de": ..., "en": ...}, the same under "translation", or [source, target]."""

import json
from collections.abc import Iterator
from typing import Any

from mtframe_plugins._bilingual.request import Pair, Request


def read_json_lines(request: Request) -> Iterator[Pair]:
    for number, line in enumerate(request.lines(), 1):
        if not line.strip():
            yield "", ""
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
        source, target = _sides(record, request, number)
        yield _text(source, request, number), _text(target, request, number)


def _sides(record: Any, request: Request, number: int) -> list[Any]:
    if isinstance(record, list) and len(record) == 2:
        return record
    keys = []
    if isinstance(record, dict):
        if isinstance(record.get("translation"), dict):
            record = record["translation"]
        keys = list(record)
        source, target = request.find(keys)
        if source is not None and target is not None:
            return [record[keys[source]], record[keys[target]]]
    raise request.fault(
        number,
        f'expected the keys "{request.source}" and "{request.target}", or "source" and "target".'
        + (f" It has: {', '.join(map(ascii, keys[:10]))}." if keys else ""),
    )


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
