"""A plugin as chosen in a config, and the same plugin loaded."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from mtframe.contracts.errors import MtframeError
from mtframe.contracts.plugin import Plugin
from mtframe.pipeline.options import check_options, option_fields
from mtframe.pipeline.registry import Offer

# The attribute of a loaded plugin that tells a cluster's workers how to load it too.
LOADED_FROM = "_mtframe_loaded_from"


@attrs.frozen
class Choice:
    """A plugin with checked options, under the name that the config gave it."""

    name: str
    offer: Offer
    options: Mapping[str, Any]

    @staticmethod
    def checked(
        name: str,
        offer: Offer,
        table: Mapping[str, Any],
        where: str,
        base: Path | None,
        also: tuple[str, ...] = (),
    ) -> "Choice":
        choice = Choice(name, offer, check_options(offer.cls, table, where, base, also))
        try:
            with offer.blamed("reading its options"):
                try:
                    offer.cls(**choice.options)
                except ValueError as error:
                    raise MtframeError(str(error.args[0] if error.args else error)) from None
        except MtframeError as error:
            raise type(error)(f"{where}: {error}") from None
        return choice

    @property
    def trains(self) -> bool:
        return self.offer.cls.train is not Plugin.train

    def create(self, **attributes: Any) -> Any:
        """A new instance, with these attributes set as the contract promises before `load`."""
        plugin = self.offer.cls(**self.options)
        for name, value in attributes.items():
            object.__setattr__(plugin, name, value)
        return plugin

    def load(self, folder: Path, **attributes: Any) -> "Part":
        plugin = self.create(**attributes)
        with self.offer.blamed("loading its model"):
            plugin.load(folder)
        object.__setattr__(plugin, LOADED_FROM, (self, folder, attributes))
        return Part(self.name, self.offer, plugin)

    def all_options(self) -> dict[str, Any]:
        """With the defaults filled in, so that a later release's defaults do not change a stored model."""
        plugin = self.create()
        return {key: getattr(plugin, field.name) for key, field in option_fields(self.offer.cls).items()}

    def identity(self, training_only: bool = False) -> dict[str, Any]:
        """What a step that uses this plugin depends on."""
        fields = option_fields(self.offer.cls)
        options = {
            key: value
            for key, value in self.all_options().items()
            if not training_only or fields[key].metadata.get("trains", True)
        }
        offer = self.offer
        return {
            "plugin": offer.name,
            "version": offer.cls.version,
            "code": offer.code_digest,
            "options": options,
        }


@attrs.frozen
class Part:
    name: str
    offer: Offer
    plugin: Any
