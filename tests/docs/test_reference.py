"""The reference that is made from the code."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import attrs

from mtframe.cli.app import installed_commands
from mtframe.config.sections import Tuning
from mtframe.registry.plugin_class import BUILT_IN
from mtframe.registry.registry import Registry

REFERENCE = Path(__file__).parents[2] / "docs" / "reference"


def built(name):
    fill = runpy.run_path(str(REFERENCE / "hook.py"))["on_page_markdown"]
    page = SimpleNamespace(file=SimpleNamespace(name=name))
    return fill((REFERENCE / f"{name}.md").read_text("utf-8"), page=page)


def test_every_built_in_plugin_has_its_section():
    page = built("plugins")
    names = [each.name for each in Registry().plugin_classes() if each.origin == BUILT_IN]
    assert [name for name in names if f"\n## {name}\n" not in page] == []
    assert "| `distortion_limit` | a whole number | `6` |" in page
    assert "CONTRIBUTING" not in page


def test_every_command_has_its_help():
    page = built("commands")
    names = ["run", "translate", "lm build", *installed_commands()]
    assert [name for name in names if f"\n## mtframe {name}\n" not in page] == []
    assert "--min-confidence P" in page


def test_the_cores_keys_are_listed():
    page = built("config")
    assert [field.name for field in attrs.fields(Tuning) if f"| `{field.name}` |" not in page] == []
    assert "| `source` | text | required |" in page
