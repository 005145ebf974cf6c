"""Checking a config table against the fields of an attrs class."""

import json
import math
import types
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import attrs

from mtframe.errors import MtframeError, nearest

_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text", Path: "a path"}


class _MismatchError(Exception):
    pass


def option_fields(cls: type) -> dict[str, Any]:
    return {field.alias: field for field in attrs.fields(cls) if field.init} if attrs.has(cls) else {}


def check_options(
    cls: type, table: Mapping[str, Any], where: str, base: Path | None, also: tuple[str, ...] = ()
) -> dict[str, Any]:
    """The table's values in the fields' types. Paths are taken from `base`; with None they need not exist.

    `also` names the keys of this table that are someone else's, for the hint on a misspelt one.
    """
    fields = option_fields(cls)
    for key in table:
        if key not in fields:
            raise MtframeError(f"{where} has no option '{key}'. {nearest(key, [*fields, *also])}")
    checked = {}
    for key, field in fields.items():
        if key in table:
            checked[key] = _check_value(table[key], _type_of(cls, field), field, f"{where} {key}", base)
        elif field.default is attrs.NOTHING:
            raise MtframeError(f"{where} needs the option '{key}'. {field.metadata.get('help', '')}".strip())
    return checked


def describe_options(cls: type) -> list[dict[str, Any]]:
    described = []
    for name, field in option_fields(cls).items():
        default = None if field.default is attrs.NOTHING else field.default
        if hasattr(default, "factory"):
            default = None if default.takes_self else default.factory()  # type: ignore[union-attr]
        default = plain(default)
        described.append(
            {
                "name": name,
                "type": _type_name(_type_of(cls, field)),
                "default": default,
                "toml": "" if default is None else json.dumps(default),
                "required": field.default is attrs.NOTHING,
                "help": field.metadata.get("help", ""),
            }
        )
    return described


def plain(value: Any, path_as: Any = str) -> Any:
    """The value in JSON's types, with `path_as(path)` for each path."""
    if isinstance(value, Path):
        return path_as(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item, path_as) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, path_as) for item in value]
    return value if isinstance(value, bool | int | float | str | None) else repr(value)


def missing_file(path: Path) -> str:
    names = [each.name for each in path.parent.iterdir()] if path.parent.is_dir() else None
    hint = f"There is no folder {path.parent}." if names is None else nearest(path.name, names)
    return f"{path} does not exist. {hint if len(hint) < 200 else 'Check the path.'}"


def _type_of(cls: type, field: Any) -> Any:
    if field.type is None:
        return type(field.default) if type(field.default) in _NAMES else Any
    return get_type_hints(cls)[field.name] if isinstance(field.type, str) else field.type


def _check_value(value: Any, kind: Any, field: Any, where: str, base: Path | None) -> Any:
    try:
        converted = _convert(value, kind, where, base)
    except _MismatchError:
        close = isinstance(value, str) and get_origin(kind) is Literal
        hint = nearest(value, map(str, get_args(kind))) if close else ""
        shown = json.dumps(plain(value), ensure_ascii=False)
        hint = f" {hint}" if hint.startswith("Did") else ""
        raise MtframeError(f"{where} must be {_type_name(kind)}, not {shown}.{hint}") from None
    lowest, highest = field.metadata.get("minimum"), field.metadata.get("maximum")
    for number in converted if isinstance(converted, list) else [converted]:
        if isinstance(number, int | float):
            if lowest is not None and number < lowest:
                raise MtframeError(f"{where} must be at least {lowest}, not {number}.")
            if highest is not None and number > highest:
                raise MtframeError(f"{where} must be at most {highest}, not {number}.")
    return converted


def _convert(value: Any, kind: Any, where: str, base: Path | None) -> Any:
    origin = get_origin(kind) or kind
    arguments = get_args(kind)
    if origin in (Union, types.UnionType):
        for choice in arguments:
            try:
                return _convert(value, choice, where, base)
            except _MismatchError:
                continue
    elif origin is Literal:
        if any(value == choice and type(value) is type(choice) for choice in arguments):
            return value
    elif origin is Path:
        if isinstance(value, str | Path) and str(value) and "\0" not in str(value):
            return _existing(Path(value), where, base)
    elif origin is float:
        if type(value) in (int, float) and math.isfinite(value):
            return float(value)
    elif origin is int:
        if type(value) is int and abs(value) < 2**63:
            return value
    elif origin in (bool, str, type(None)):
        if type(value) is origin:
            return value
    elif origin is dict:
        if isinstance(value, dict):
            inner = arguments[1] if arguments else Any
            return {key: _convert(item, inner, where, base) for key, item in value.items()}
    elif origin in (list, tuple):
        if isinstance(value, list | tuple):
            return origin(_convert(item, arguments[0] if arguments else Any, where, base) for item in value)
    else:
        return value
    raise _MismatchError


def _existing(path: Path, where: str, base: Path | None) -> Path:
    if base is None:
        return path
    path = base / path.expanduser()
    if not path.exists():
        raise MtframeError(f"{where}: {missing_file(path)}")
    return path


def _type_name(kind: Any) -> str:
    origin = get_origin(kind) or kind
    arguments = get_args(kind)
    if origin in (Union, types.UnionType):
        return " or ".join(_type_name(choice) for choice in arguments if choice is not type(None))
    if origin is Literal:
        return " or ".join(map(json.dumps, arguments))
    if origin in (list, tuple, dict):
        item = arguments[origin is dict] if arguments else Any
        return ("a table" if origin is dict else "a list") + (
            "" if item is Any else f", each {_type_name(item)}"
        )
    return _NAMES.get(origin, "any value")
