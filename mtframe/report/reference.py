"""Descriptions of plugins, made from their classes."""

import html
import inspect
import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

from mtframe.pipeline.options import describe_options
from mtframe.pipeline.registry import Offer

Description = Mapping[str, Any]


def describe(offer: Offer) -> Description:
    text = inspect.cleandoc(offer.cls.__doc__ or "")
    return {
        "name": offer.name,
        "kind": offer.kind.name,
        "config": offer.kind.usage.format(offer.name),
        "default": bool(offer.cls.presets.get("default", {}).get("enabled", offer.cls.default)),
        "presets": {name: dict(changes) for name, changes in offer.cls.presets.items()},
        "distribution": offer.origin,
        "summary": " ".join(text.split("\n\n")[0].split()),
        "description": text,
        "options": describe_options(offer.cls),
    }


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
    return "\n".join([*lines, *(f"# {line}" for line in _presets(plugin))])


def plugin_reference(plugins: Sequence[Description]) -> str:
    """As Markdown."""
    lines = ["# Plugins", "", "`mtframe plugins --markdown` writes this page from the plugins' classes.", ""]
    lines += ["| plugin | kind | default | what it is |", "|---|---|---|---|"]
    for plugin in plugins:
        link, default = f"[`{plugin['name']}`](#{plugin['name'].lower()})", "on" if plugin["default"] else ""
        lines.append(_row(link, plugin["kind"], default, plugin["summary"]))
    for plugin in plugins:
        lines += ["", f"## {plugin['name']}", "", _literal(plugin["description"]), ""]
        lines += ["```toml", plugin["config"], *(f"# {line}" for line in _presets(plugin)), "```"]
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
