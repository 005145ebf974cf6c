"""From a config's sections and its preset to components with checked options."""

from pathlib import Path
from typing import Any

import attrs

from mtframe.config.presets import Preset
from mtframe.config.sections import Learning, Reranking, Tuning
from mtframe.errors import MtframeError, nearest
from mtframe.registry import kinds
from mtframe.registry.components import Component
from mtframe.registry.kinds import MANY, ONE, Kind
from mtframe.registry.options import check_options, option_fields
from mtframe.registry.overrides import Table, subtable
from mtframe.registry.plugin_class import PluginClass
from mtframe.registry.registry import Registry
from mtframe.registry.vetting import VALID_NAME
from mtframe.translation.spec import SIDES

# The keys of a section that are the core's, and not its plugin's.
_OWN_KEYS = {
    section: tuple(option_fields(cls))
    for section, cls in (("tune", Tuning), ("rerank", Reranking), ("learn", Learning))
}


@attrs.frozen
class ComponentReader:
    folder: Path  # that paths are relative to
    table: Table
    registry: Registry
    preset: Preset

    def own_keys(self, section: str, cls: type) -> Any:
        both = self.preset.section(section) | subtable(self.table, section)
        own = {key: value for key, value in both.items() if key in _OWN_KEYS[section]}
        return cls(**check_options(cls, own, f"[{section}]", None))

    def in_use(self, section: str) -> PluginClass | None:
        """In a section that holds one plugin. Only the second pass can have none."""
        table = subtable(self.table, section)
        kind = ONE[section]
        if "use" in table:
            return self.registry.find(str(table["use"]), kind, f"[{section}] use")
        return self.preset.chosen(kind, self.preset.section(section).get("use"), self.registry)

    def one(self, section: str) -> Component:
        plugin_class = self.in_use(section)
        if plugin_class is None:
            raise MtframeError('[rerank] needs use = "NAME". `mtframe plugins` lists the rerankers.')
        own = ("use", *_OWN_KEYS.get(section, ()))
        return self._component(plugin_class.name, plugin_class, subtable(self.table, section), section, own)

    def reranker(self) -> Component | None:
        has_options = any(key not in _OWN_KEYS["rerank"] for key in subtable(self.table, "rerank"))
        return self.one("rerank") if has_options or self.in_use("rerank") else None

    def metric(self, name: str | None) -> Component:
        if name:
            plugin_class = self.registry.find(name, kinds.METRIC, "[tune] metric")
        else:
            plugin_class = self.registry.default(kinds.METRIC)
        tables = self._option_tables("metrics", kinds.METRIC)
        where = f"metrics.{plugin_class.name}"
        return self._component(plugin_class.name, plugin_class, tables.get(plugin_class.name, {}), where, ())

    def many(self, section: str, with_preset: bool) -> list[Component]:
        """Those that the config names, and perhaps those that the preset switches on."""
        named = subtable(self.table, section)
        components = [self._named(section, name) for name in named]
        if with_preset:
            for name, plugin in self.preset.switched_on(section, self.registry).items():
                if name not in named:
                    plugin_class = self.registry.find(plugin, MANY[section], "the preset")
                    components.append(self._component(name, plugin_class, {}, f"{section}.{name}", ()))
        enabled = filter(None, components)
        return sorted(enabled, key=lambda each: (getattr(each.cls, "position", 0), each.name))

    def tokenizers(self, languages: tuple[str, str]) -> tuple[Component, Component]:
        tables = self._option_tables("tokenizers", kinds.TOKENIZER)
        source, target = (
            self._component(each.name, each, tables.get(each.name, {}), f"tokenizers.{each.name}", ())
            for each in self._per_language("tokenize", kinds.TOKENIZER, languages, [None, None])
        )
        return source, target

    def casers(
        self, languages: tuple[str, str], tokenizers: tuple[Component, Component]
    ) -> tuple[Component, Component]:
        preferred = [tokenizer.create().preferred_case for tokenizer in tokenizers]
        source, target = (
            self._component(each.name, each, {}, "data", ())
            for each in self._per_language("case", kinds.CASER, languages, preferred)
        )
        return source, target

    def _named(self, section: str, name: str) -> Component | None:
        table = subtable(self.table, section, name)
        where = f"{section}.{name}"
        if not VALID_NAME.match(name):
            raise MtframeError(f"[{where}]: a name starts with a letter, and holds letters, digits, _ and -.")
        enabled = table.get("enabled", True)
        if not isinstance(enabled, bool):
            raise MtframeError(f"[{where}] enabled must be true or false.")
        in_preset = self.preset.section(section).get(name, {})
        plugin = str(table.get("plugin", in_preset.get("plugin", name)))
        if not enabled and plugin in self.registry.failures:
            return None
        plugin_class = self.registry.find(plugin, MANY[section], f"[{where}]")
        return self._component(name, plugin_class, table, where, ("enabled", "plugin")) if enabled else None

    def _component(
        self, name: str, plugin_class: PluginClass, table: Table, section: str, own: tuple[str, ...]
    ) -> Component:
        fields = option_fields(plugin_class.cls)
        not_the_plugins = {"enabled", "plugin", "use", *_OWN_KEYS["tune"], *_OWN_KEYS["learn"]} - set(fields)
        preset = {
            key: value
            for key, value in self.preset.options(name, plugin_class).items()
            if key not in not_the_plugins
        }
        options = {key: value for key, value in (preset | table).items() if key not in own}
        return Component.checked(name, plugin_class, options, f"[{section}]", self.folder, own)

    def _option_tables(self, section: str, kind: Kind) -> dict[str, Table]:
        """For the kinds that are chosen by a key, and so have their options in a section apart."""
        for name in subtable(self.table, section):
            self.registry.find(name, kind, f"[{section}.{name}]")
        return {name: subtable(self.table, section, name) for name in subtable(self.table, section)}

    def _per_language(
        self, key: str, kind: Kind, languages: tuple[str, str], fallbacks: list[str | None]
    ) -> list[PluginClass]:
        where = f"[data] {key}"
        stated = _by_side(subtable(self.table, "data").get(key, {}), languages, where)
        preset = _by_side(self.preset.section("data").get(key, {}), SIDES, where)
        names = [stated[side] or preset[side] or fallbacks[side] for side in range(2)]
        return [
            self.registry.find(name, kind, where) if name else self.registry.default(kind) for name in names
        ]


def _by_side(value: str | dict[str, str], languages: tuple[str, str], where: str) -> list[str | None]:
    """One name for both sides, or a table by language or by `source` and `target`."""
    if not isinstance(value, dict):
        return [value, value]
    for language in value:
        if language not in (*languages, *SIDES):
            raise MtframeError(f"{where} names the language '{language}'. {nearest(language, languages)}")
    by_role = not set(value) <= set(languages)
    return [
        value.get(language) or (value.get(side) if by_role else None)
        for language, side in zip(languages, SIDES, strict=True)
    ]
