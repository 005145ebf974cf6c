"""Changes to a config's tables from the command line: --with, --without and --set."""

import tomllib
from typing import Any

from mtframe.contracts.errors import MtframeError
from mtframe.pipeline import registry as kinds
from mtframe.pipeline.registry import Registry

Table = dict[str, Any]

# Sections that hold any number of plugins, and those that hold the one named by `use`.
MANY = {"text": kinds.TEXT, "tables": kinds.TABLE, "features": kinds.FEATURE, "reordering": kinds.REORDERING}
ONE = {"aligner": kinds.ALIGNER, "decoder": kinds.DECODER, "tune": kinds.TUNER, "rerank": kinds.RERANKER}
_DATA_KEYS = {kinds.TOKENIZER: "tokenize", kinds.CASER: "case"}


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


def switch_on(table: Table, name: str, registry: Registry, kept: tuple[str, ...] = ()) -> None:
    """A plugin of which there is only one replaces the one in use, whose options go, but for `kept`."""
    section = _section_of(table, name, registry, f"--with {name}")
    if section in MANY:
        subtable(table, section, name)["enabled"] = True
    elif section in ONE:
        current = subtable(table, section)
        if _in_use(table, section, registry) != name:
            current = table[section] = {key: value for key, value in current.items() if key in kept}
        current.pop("enabled", None)
        current["use"] = name
    else:
        subtable(table, "data")[section] = name


def switch_off(table: Table, name: str, registry: Registry) -> None:
    section = _section_of(table, name, registry, f"--without {name}")
    if section in MANY:
        subtable(table, section, name)["enabled"] = False
    elif subtable(table, "rerank").get("use") == name:
        table["rerank"] = {}
    elif section == "tune":
        if _in_use(table, section, registry) == name:
            table["tune"]["enabled"] = False
    elif section != "rerank":
        kind = registry.find(name).kind.name
        raise MtframeError(f"--without {name}: a system needs one {kind}. Name another with --with.")


def preset_in_use(table: Table, registry: Registry) -> str:
    """The default one trains on the corpus and scores phrase pairs. Without those it is "", which sets nothing."""
    if "preset" in table:
        return str(table["preset"])
    named = subtable(table, "decoder").get("use")
    decoder = (
        registry.find(str(named), kinds.DECODER, "[decoder] use")
        if named
        else registry.default(kinds.DECODER)
    )
    return (
        "default"
        if subtable(table, "data").get("train") and getattr(decoder.cls, "uses_tables", True)
        else ""
    )


def _in_use(table: Table, section: str, registry: Registry) -> object:
    named = subtable(table, section).get("use")
    if named or section == "rerank":
        return named
    return registry.default(ONE[section], preset_in_use(table, registry)).name


def _section_of(table: Table, name: str, registry: Registry, where: str) -> str:
    for section in MANY:
        if name in subtable(table, section):
            return section
    kind = registry.find(name, where=where).kind
    return _DATA_KEYS.get(kind) or next(section for section, held in (MANY | ONE).items() if held is kind)
