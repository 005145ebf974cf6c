"""Descriptions of plugins, made from their classes."""

import html
import inspect
import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

from mtframe.config.presets import PRESETS, Preset
from mtframe.registry import kinds
from mtframe.registry.options import describe_options
from mtframe.registry.plugin_class import PluginClass
from mtframe.registry.registry import Registry

Description = Mapping[str, Any]


def describe(plugin_class: PluginClass, registry: Registry | None = None) -> Description:
    registry = registry or Registry()
    text = inspect.cleandoc(plugin_class.cls.__doc__ or "")
    preset_file = getattr(plugin_class.cls, "preset_file", None) if plugin_class.kind is kinds.TASK else None
    return {
        "name": plugin_class.name,
        "kind": plugin_class.kind.name,
        "config": plugin_class.kind.usage.format(plugin_class.name),
        "default": _is_default(plugin_class, registry),
        "presets": _presets_of(plugin_class, registry),
        "preset_table": preset_file.read_text("utf-8").strip() if preset_file else "",
        "distribution": plugin_class.origin,
        "summary": " ".join(text.split("\n\n")[0].split()),
        "description": text,
        "options": describe_options(plugin_class.cls),
    }


def _default_preset(name: str, registry: Registry) -> Preset:
    """Of the task that takes what no other does."""
    return Preset(name, registry.default(kinds.TASK).cls.stated_settings(name))


def _is_default(plugin_class: PluginClass, registry: Registry) -> bool:
    preset = _default_preset("default", registry)
    for section, kind in kinds.ONE.items():
        if kind is plugin_class.kind:
            return preset.chosen(kind, preset.section(section).get("use"), registry) is plugin_class
    return bool(preset.options(plugin_class.name, plugin_class).get("enabled", plugin_class.cls.default))


def _presets_of(plugin_class: PluginClass, registry: Registry) -> dict[str, dict[str, Any]]:
    """By preset, what it changes of this plugin."""
    name = plugin_class.name
    always = _default_preset("", registry).options(name, plugin_class)
    changes = {}
    for preset in PRESETS:
        options = _default_preset(preset, registry).options(name, plugin_class)
        changes[preset] = {
            key: value for key, value in options.items() if key != "use" and always.get(key) != value
        }
    return {preset: changed for preset, changed in changes.items() if changed}


def plugin_list(plugins: Sequence[Description]) -> str:
    width = max(len(plugin["name"]) for plugin in plugins)
    lines = []
    for kind in dict.fromkeys(plugin["kind"] for plugin in plugins):
        lines.append(kind)
        for plugin in plugins:
            if plugin["kind"] == kind:
                origin = "" if plugin["distribution"] == "mtframe" else f" ({plugin['distribution']})"
                mark = "*" if plugin["default"] else " "
                lines.append(f" {mark} {plugin['name']:{width}}  {plugin['summary']}{origin}")
    return "\n".join([*lines, "", "* on by default. `mtframe plugins NAME` shows a plugin's options."])


def plugin_help(plugin: Description) -> str:
    lines = [
        f"{plugin['name']}: {plugin['kind']}, from {plugin['distribution']}",
        "",
        plugin["description"],
        "",
    ]
    lines.append(plugin["config"])
    for option in plugin["options"]:
        lines.append(f"# {option['help']} ({option['type']})".replace("#  ", "# "))
        lines.append(
            f"{option['name']} = {option['toml']}" if option["toml"] else f"# {option['name']} = ..."
        )
    lines += [f"# {line}" for line in _presets(plugin)]
    if plugin["preset_table"]:
        lines += ["", "Its presets:", "", plugin["preset_table"]]
    return "\n".join(lines)


def plugin_reference(plugins: Sequence[Description]) -> str:
    """As Markdown."""
    lines = ["# Plugins", "", "`mtframe plugins --markdown` writes this page from the plugins' classes.", ""]
    lines += ["| plugin | kind | default | what it is |", "|---|---|---|---|"]
    for plugin in plugins:
        link = f"[`{plugin['name']}`](#{plugin['name'].lower()})"
        default = "on" if plugin["default"] else ""
        lines.append(_row(link, plugin["kind"], default, plugin["summary"]))
    for plugin in plugins:
        lines += ["", f"## {plugin['name']}", "", _literal(plugin["description"]), ""]
        lines += ["```toml", plugin["config"], *(f"# {line}" for line in _presets(plugin)), "```"]
        if plugin["preset_table"]:
            lines += ["", "Its presets:", "", "```toml", plugin["preset_table"], "```"]
        if plugin["options"]:
            lines += ["", "| option | value | default | meaning |", "|---|---|---|---|"]
        for option in plugin["options"]:
            default = "required" if option["required"] else option["toml"] and f"`{option['toml']}`"
            lines.append(_row(f"`{option['name']}`", option["type"], default, option["help"]))
    return "\n".join(lines)


def _presets(plugin: Description) -> list[str]:
    return [
        f'preset "{name}" sets '
        + ", ".join(f"{key} = {json.dumps(value, default=str)}" for key, value in changes.items())
        for name, changes in plugin["presets"].items()
    ]


def _row(*cells: str) -> str:
    return "| " + " | ".join(_literal(" ".join(cell.split())).replace("|", "\\|") for cell in cells) + " |"


def _literal(text: str) -> str:
    """Outside code spans, Markdown would read tags and entities as HTML."""
    return re.sub(r"(`[^`]*`)|[<&]", lambda found: found[1] or html.escape(found[0]), text)
