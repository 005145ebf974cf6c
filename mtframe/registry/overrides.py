"""Changes to a config's tables from the command line: --with, --without and --set."""

import tomllib
from collections.abc import Callable
from typing import Any

from mtframe.errors import MtframeError
from mtframe.registry import kinds
from mtframe.registry.kinds import MANY, ONE
from mtframe.registry.registry import Registry

Table = dict[str, Any]

# For a section that holds one plugin, its name.
InUse = Callable[[str], str | None]

_CHOSEN_BY_KEY = {
    kinds.TOKENIZER: ("data", "tokenize"),
    kinds.CASER: ("data", "case"),
    kinds.METRIC: ("tune", "metric"),
    kinds.TASK: ("task",),
}


def subtable(table: Table, *keys: str) -> Table:
    for depth, key in enumerate(keys, 1):
        table = table.setdefault(key, {})
        if not isinstance(table, dict):
            name = ".".join(keys[:depth])
            hint = f' with use = "{table}"' if isinstance(table, str) and name in ONE else ""
            raise MtframeError(f"'{name}' must be a table: write [{name}] on a line of its own{hint}.")
    return table


def parse_value(text: str) -> Any:
    """As TOML reads it, or else as text, since shells eat quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def apply_setting(table: Table, setting: str) -> None:
    path, equals, text = setting.partition("=")
    *sections, key = path.strip().split(".")
    if not equals or not key:
        raise MtframeError(f"--set {setting}: write it as section.key=value, like decoder.pop_limit=100.")
    subtable(table, *sections)[key] = parse_value(text.strip())


def switch_on(
    table: Table, name: str, registry: Registry, section: str | None, in_use: InUse, kept: tuple[str, ...]
) -> None:
    """A plugin of which there is only one replaces the one in use, whose options go, but for `kept`."""
    if section := section or _section_of(name, registry, f"--with {name}"):
        if section in MANY:
            subtable(table, section, name)["enabled"] = True
            return
        current = subtable(table, section)
        if in_use(section) != name:
            current = table[section] = {key: value for key, value in current.items() if key in kept}
        current.pop("enabled", None)
        current["use"] = name
        return
    kind = registry.find(name).kind
    if kind not in _CHOSEN_BY_KEY:
        raise MtframeError(f"--with {name}: a {kind.name} needs no switching on. It is {kind.usage[2:]}.")
    *sections, key = _CHOSEN_BY_KEY[kind]
    subtable(table, *sections)[key] = name


def switch_off(table: Table, name: str, registry: Registry, section: str | None, in_use: InUse) -> None:
    section = section or _section_of(name, registry, f"--without {name}")
    if section in MANY:
        subtable(table, section, name)["enabled"] = False
    elif section not in ("tune", "rerank"):
        kind = registry.find(name).kind.name
        raise MtframeError(f"--without {name}: a system needs one {kind}. Name another with --with.")
    elif in_use("rerank") == name:
        table["rerank"] = {"enabled": False}
    elif in_use("tune") == name:
        table["tune"]["enabled"] = False


def _section_of(name: str, registry: Registry, where: str) -> str:
    """Empty for a kind that has none."""
    kind = registry.find(name, where=where).kind
    return next((section for section, held in (MANY | ONE).items() if held is kind), "")
