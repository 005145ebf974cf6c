"""Descriptions of plugins, made from their classes."""

import inspect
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
        "default": offer.cls.default,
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
    return "\n".join(lines)
