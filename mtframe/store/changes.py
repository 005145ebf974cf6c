"""What --without and --set can change in a trained system."""

from typing import Any

import attrs

from mtframe.errors import MtframeError, nearest
from mtframe.registry.components import Component
from mtframe.registry.kinds import DECODER, MANY
from mtframe.registry.options import option_fields
from mtframe.registry.overrides import apply_setting
from mtframe.registry.registry import Registry
from mtframe.translation.spec import SystemSpec
from mtframe.translation.system import check_count


def without(spec: SystemSpec, name: str) -> SystemSpec:
    optional = [(section, component) for section, component in spec if section in (*MANY, "rerank")]
    for section, component in optional:
        if component.name == name:
            return spec.with_section(
                section, [each for each in spec.sections[section] if each is not component]
            )
    names = [component.name for _, component in optional]
    raise MtframeError(
        f"--without {name}: the model has no such part that can be off. {nearest(name, names)}"
    )


def with_setting(spec: SystemSpec, setting: str) -> SystemSpec:
    """Only options that no trained model depends on can change."""
    address, key, value = _parsed(setting)
    if (address, key) == ("data", "split_sentences"):
        if not isinstance(value, bool):
            raise MtframeError(f"--set {setting}: the value must be true or false.")
        return attrs.evolve(spec, split_sentences=value)
    addresses = {
        f"{section}.{component.name}" if section in MANY else section: (section, component)
        for section, component in spec
        if section in (*MANY, "decoder", "rerank")
    }
    if address not in addresses:
        raise MtframeError(
            f"--set {setting}: the model has no section '{address}'. {nearest(address, addresses)}"
        )
    if (address, key) == ("rerank", "nbest") and type(value) is int and value > 0:
        check_count(value)
        return attrs.evolve(spec, rerank_nbest=value)
    section, old = addresses[address]
    if (address, key) == ("decoder", "use"):
        new = _other_decoder(old, str(value))
    else:
        new = Component.checked(
            old.name, old.plugin_class, {**old.options, key: value}, f"--set {address}", None
        )
        if old.trains and option_fields(old.cls)[key].metadata.get("trains", True):
            raise MtframeError(
                f"--set {setting}: the model was trained with this option. Set it in the config and run again."
            )
    return spec.with_section(
        section, [new.at(old.folder) if each is old else each for each in spec.sections[section]]
    )


def _parsed(setting: str) -> tuple[str, str, Any]:
    """The section, the key and the value."""
    value: Any = {}
    apply_setting(value, setting)
    address, _, key = setting.partition("=")[0].strip().rpartition(".")
    for part in (*filter(None, address.split(".")), key):
        value = value[part]
    return address, key, value


def _other_decoder(old: Component, name: str) -> Component:
    """It takes over the options that both have, so that it searches the same translations."""
    if name == old.plugin_class.name:
        return old
    where = "--set decoder.use"
    plugin_class = Registry().find(name, DECODER, where)
    shared = {key: value for key, value in old.options.items() if key in option_fields(plugin_class.cls)}
    new = Component.checked(plugin_class.name, plugin_class, shared, where, None)
    if old.trains or new.trains:
        raise MtframeError(
            f"{where}: '{old.name}' and '{name}' cannot share a trained model. Set it in the config and run again."
        )
    return new
