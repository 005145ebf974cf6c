"""A component is a plugin as one system uses it: under a name, with options, and with a model."""

from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import attrs

from mtframe.contracts.plugin import Plugin
from mtframe.errors import MtframeError
from mtframe.registry.options import check_options, option_fields
from mtframe.registry.plugin_class import PluginClass

# The attribute of a loaded plugin that tells a cluster's workers how to load it too.
LOADED_FROM = "_mtframe_loaded_from"
# Of a component that has no model. It does not exist.
NO_FOLDER = Path(__file__).with_name("untrained")


@attrs.frozen
class Component:
    """A plugin with checked options, under the name that the config gave it. Training gives it a `folder`."""

    name: str
    plugin_class: PluginClass
    options: Mapping[str, Any]
    folder: Path = NO_FOLDER

    @staticmethod
    def checked(
        name: str,
        plugin_class: PluginClass,
        table: Mapping[str, Any],
        where: str,
        base: Path | None,
        also: tuple[str, ...] = (),
    ) -> "Component":
        component = Component(name, plugin_class, check_options(plugin_class.cls, table, where, base, also))
        try:
            with plugin_class.blamed("reading its options"):
                try:
                    plugin_class.cls(**component.options)
                except ValueError as error:
                    raise MtframeError(str(error.args[0] if error.args else error)) from None
        except MtframeError as error:
            raise type(error)(f"{where}: {error}") from None
        return component

    @property
    def cls(self) -> Any:
        return self.plugin_class.cls

    @property
    def trains(self) -> bool:
        return self.cls.train is not Plugin.train

    def at(self, folder: Path) -> "Component":
        return attrs.evolve(self, folder=folder)

    def create(self, **attributes: Any) -> Any:
        """A new instance, with these attributes set as the contract promises before `load`."""
        plugin = self.plugin_class.cls(**self.options)
        for name, value in attributes.items():
            object.__setattr__(plugin, name, value)
        return plugin

    def load(self, folder: Path | None = None, **attributes: Any) -> "LoadedComponent":
        folder = folder or self.folder
        plugin = self.create(**attributes)
        with self.plugin_class.blamed("loading its model"):
            plugin.load(folder)
        object.__setattr__(plugin, LOADED_FROM, (self, folder, attributes))
        return LoadedComponent(self.name, self.plugin_class, plugin)

    def all_options(self) -> dict[str, Any]:
        """With the defaults filled in, so that a later release's defaults do not change a stored model."""
        plugin = self.create()
        return {
            key: getattr(plugin, field.name) for key, field in option_fields(self.plugin_class.cls).items()
        }

    def stamp(self) -> list[Any]:
        """Stands for it with its model, since a trained folder is named for its key."""
        return [self.name, self.identity(), self.folder.name]

    def identity(self, training_only: bool = False) -> dict[str, Any]:
        """What a step that uses this plugin depends on."""
        fields = option_fields(self.plugin_class.cls)
        options = {
            key: value
            for key, value in self.all_options().items()
            if not training_only or fields[key].metadata.get("trains", True)
        }
        plugin_class = self.plugin_class
        identity = {
            "plugin": plugin_class.name,
            "version": plugin_class.cls.version,
            "code": plugin_class.code_digest,
            "options": options,
        }
        if training_only and (modules := plugin_class.cls.optional_modules):
            identity["installed"] = [name for name in modules if find_spec(name)]
        return identity


@attrs.frozen
class LoadedComponent:
    """A component with its model open."""

    name: str
    plugin_class: PluginClass
    plugin: Any
