"""`mtframe plugins`."""

import json
import sys
from typing import Annotated

import typer

from mtframe.cli.common import PluginFiles


def plugins(
    name: Annotated[str | None, typer.Argument(help="Show this plugin's options.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="The same, as JSON.")] = False,
    plugin: PluginFiles = None,
) -> None:
    """List the installed plugins, or show one's options."""
    from mtframe.pipeline.registry import Registry
    from mtframe.report.reference import describe, plugin_help, plugin_list

    registry = Registry(plugin or ())
    if name:
        described = describe(registry.find(name))
        print(json.dumps(described, indent=1) if as_json else plugin_help(described))
        return
    everything = [describe(offer) for offer in registry.offers()]
    print(json.dumps(everything, indent=1) if as_json else plugin_list(everything))
    for failure in registry.failures.values():
        print(f"Warning: {failure}", file=sys.stderr)
