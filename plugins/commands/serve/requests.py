"""Reading and checking a request's fields."""

from collections.abc import Mapping
from typing import Any

from flask import abort, request

MAX_TEXTS = 1_000
MAX_ALTERNATIVES = 10


def largest_body(max_characters: int) -> int:
    """A character takes up to 12 bytes, as `%F0%9F%98%80` or `\\ud83d\\ude00`."""
    return 12 * max_characters + (1 << 16)


def fields() -> Mapping[str, Any]:
    if not request.is_json:
        texts = request.values.getlist("q")
        return {**request.values.to_dict(), "q": texts if len(texts) > 1 else request.values.get("q")}
    try:
        body = request.get_json(silent=True)
    except RecursionError:
        body = None
    if not isinstance(body, dict):
        abort(400, "Invalid request: the body must be a JSON object")
    return body


def texts_of(given: Mapping[str, Any], max_characters: int, key: str = "q") -> list[str]:
    value = _required(given, key)
    texts = value if isinstance(value, list) else [value]
    if not all(isinstance(text, str) for text in texts):
        abort(400, f"Invalid request: {key} must be text, or a list of texts")
    if len(texts) > MAX_TEXTS:
        abort(400, f"Invalid request: {key} has {len(texts)} texts, and the limit is {MAX_TEXTS}")
    whole = "".join(texts)
    if len(whole) > max_characters:
        abort(400, f"Invalid request: {key} has {len(whole)} characters, and the limit is {max_characters}")
    try:
        whole.encode()
    except UnicodeEncodeError:
        abort(400, f"Invalid request: {key} holds half of a surrogate pair")
    return texts


def one_text(given: Mapping[str, Any], key: str, max_characters: int) -> str:
    if not isinstance(_required(given, key), str):
        abort(400, f"Invalid request: {key} must be one text")
    return texts_of(given, max_characters, key)[0]


def languages_of(given: Mapping[str, Any]) -> tuple[str, str]:
    """The source and the target, in lower case."""
    source, target = (str(_required(given, key)).strip().lower() for key in ("source", "target"))
    return source, target


def format_of(given: Mapping[str, Any]) -> str:
    name = given.get("format") or "text"
    if name not in ("text", "html"):
        abort(400, "Invalid request: format must be text or html")
    return name


def alternatives_of(given: Mapping[str, Any]) -> int:
    value = str(given.get("alternatives") or 0)
    if value not in map(str, range(MAX_ALTERNATIVES + 1)):
        abort(400, f"Invalid request: alternatives must be a number from 0 to {MAX_ALTERNATIVES}")
    return int(value)


def _required(given: Mapping[str, Any], key: str) -> Any:
    if given.get(key) is None:
        abort(400, f"Invalid request: missing {key} parameter")
    return given[key]
