"""What a run takes where its config is silent: the task's table, and what outside plugins add to it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from mtframe.contracts.task import merged
from mtframe.registry.kinds import MANY, ONE, RERANKER, Kind
from mtframe.registry.overrides import Table
from mtframe.registry.plugin_class import PluginClass
from mtframe.registry.registry import Registry

PRESETS = ("fast", "default", "best")


class Preset(NamedTuple):
    name: str  # empty where only the task's [always] holds
    settings: Table  # written like a config

    def section(self, name: str) -> Table:
        return dict(self.settings.get(name, {}))

    def changed(self, settings: Mapping[str, Any]) -> "Preset":
        return Preset(self.name, merged(self.settings, settings))

    def switched_on(self, section: str, registry: Registry) -> dict[str, str]:
        """In a section of many: by its name there, each plugin that is on."""
        joining = {
            each.name: each.name
            for each in registry.of_kind(MANY[section])
            if self._joined(each).get("enabled", each.cls.default)
        }
        stated = self.section(section)
        plugins = joining | {name: table.get("plugin", name) for name, table in stated.items()}
        return {name: plugin for name, plugin in plugins.items() if stated.get(name, {}).get("enabled", True)}

    def chosen(self, kind: Kind, stated: str | None, registry: Registry) -> PluginClass | None:
        """Of a kind of which a system has one. An outside plugin that joins the preset goes before `stated`."""
        joining = [each for each in registry.of_kind(kind) if self._joined(each).get("enabled")]
        if kind is RERANKER:
            return registry.find(stated, kind) if stated else None
        if joining:
            return joining[0]
        return registry.find(stated, kind, "the preset") if stated else registry.default(kind)

    def options(self, name: str, plugin_class: PluginClass) -> Table:
        """Of a component. They hold wherever its plugin is used, even if the config switched it on."""
        return self._joined(plugin_class) | self.stated_for(name, plugin_class.name)

    def stated_for(self, name: str, plugin: str) -> Table:
        for section in (*MANY, "tokenizers"):
            tables = self.section(section)
            for key in (name, plugin):
                if key in tables and tables[key].get("plugin", key) == plugin:
                    return {"enabled": True} | tables[key]
        in_use = (self.section(section) for section in ONE)
        return next(({"enabled": True} | table for table in in_use if table.get("use") == plugin), {})

    def _joined(self, plugin_class: PluginClass) -> Table:
        return dict(plugin_class.cls.presets.get(self.name, {}))
