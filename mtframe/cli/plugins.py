"""`mtframe plugins`."""

import json
import sys
from typing import Annotated

import typer

from mtframe.command import PluginFiles
from mtframe.errors import MtframeError


def plugins(
    name: Annotated[str | None, typer.Argument(help="Show this plugin's options.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="The same, as JSON.")] = False,
    markdown: Annotated[
        bool, typer.Option("--markdown", help="A reference with all options, as Markdown.")
    ] = False,
    plugin: PluginFiles = None,
) -> None:
    """List the installed plugins, or show one's options."""
    from mtframe.registry.registry import Registry
    from mtframe.report.reference import describe, plugin_help, plugin_list, plugin_reference

    if as_json and markdown:
        raise MtframeError("Give either --json or --markdown.")
    registry = Registry(plugin or ())
    described = [
        describe(plugin_class, registry)
        for plugin_class in ([registry.find(name)] if name else registry.plugin_classes())
    ]
    if as_json:
        print(json.dumps(described[0] if name else described, indent=1))
    elif markdown:
        print(plugin_reference(described))
    else:
        print(plugin_help(described[0]) if name else plugin_list(described))
    for failure in () if name else registry.failures.values():
        print(f"Warning: {failure}", file=sys.stderr)
