"""The arguments of format strings. A translation that takes other ones would crash the program that shows it."""

import re
from collections.abc import Iterable
from string import Formatter

Arguments = dict[int | str, str]  # by position or name, the type

_PRINTF = re.compile(
    r"%(?:(?P<position>\d{1,3})\$|\((?P<name>[^()]*)\))?[-+ #0']*+(?P<width>\*|\d*+)(?:\.(?P<precision>\*|\d*+))?"
    r"(?P<size>hh|ll|[hlLqjzt])?(?P<type>[%@A-Za-z]|<\w+>)?"
)
_TYPES = dict.fromkeys("di", "d") | dict.fromkeys("eEfFgG", "f") | dict.fromkeys("ouxX", "u")
_PRINTF_FLAGS = {
    f"{name}-format" for name in ("c", "objc", "python", "php", "perl", "javascript", "awk", "lua", "ruby")
}
_PATTERNS = {
    "java-format": r"\{\d+",
    "csharp-format": r"\{\d+",
    "perl-brace-format": r"\{\w+\}",
    "qt-format": r"%L?\d\d?",
    "qt-plural-format": r"%L?n",
    "kde-format": r"%\d+",
    "sh-format": r"\$\{?\w+",
}


def agrees(text: str, original: str, flags: Iterable[str], may_omit: bool) -> bool:
    """As `msgfmt --check-format` has it. A form for a few numbers may leave the number out."""
    for flag in flags:
        wanted = arguments(original, flag)
        given = arguments(text, flag)
        if wanted is None or given == wanted:
            continue
        if given is None or not may_omit or not given.items() <= wanted.items():
            return False
        # Only the last positions can go unused, and Python wants even those.
        positions = {key for key in given if isinstance(key, int)}
        if positions != set(range(1, len(positions) + 1)) or (flag == "python-format" and 1 in wanted):
            return False
    return True


def arguments(text: str, flag: str) -> Arguments | None:
    """None if the text is no format string of this kind."""
    if flag in _PRINTF_FLAGS:
        return _printf_arguments(text)
    if flag == "python-brace-format":
        return _brace_arguments(text)
    return dict.fromkeys(re.findall(_PATTERNS[flag], text), "") if flag in _PATTERNS else {}


def _printf_arguments(text: str) -> Arguments | None:
    found: Arguments = {}
    unnamed: list[str] = []
    for directive in _PRINTF.finditer(text):
        if directive[0] == "%%":
            continue
        if directive["type"] in (None, "%"):
            return None
        kind = (directive["size"] or "") + _TYPES.get(directive["type"], directive["type"])
        unnamed += ["d"] * [directive["width"], directive["precision"]].count("*")
        key = int(directive["position"]) if directive["position"] else directive["name"]
        if key is None:
            unnamed.append(kind)
        elif found.setdefault(key, kind) != kind:
            return None
    if found and unnamed:
        return None
    return found or dict(enumerate(unnamed, 1))


def _brace_arguments(text: str) -> Arguments | None:
    try:
        fields = [(name, spec or "") for _, name, spec, _ in Formatter().parse(text) if name is not None]
    except ValueError:
        return None
    unnamed = [spec for name, spec in fields if not name]
    return {**dict(enumerate(unnamed, 1)), **{f"{name}:{spec}": "" for name, spec in fields if name}}
