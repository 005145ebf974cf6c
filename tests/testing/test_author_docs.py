"""The pages for plugin authors, run as they are printed."""

import json
import os
import re
from pathlib import Path

import pytest
from plugin_tools import Shell

from mtframe.registry.registry import Registry
from mtframe.testing import check_plugin

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page):
    """Each block of code with its language, and the line of text before it."""
    return re.findall(r"([^\n]*)\n\n```(\w+)\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)


def test_the_tutorials_feature_is_short():
    feature = next(code for _, language, code in blocks("tutorial.md") if language == "python")
    assert "StatefulFeature" in feature
    assert len(feature.splitlines()) <= 25


@pytest.mark.skipif(os.name != "posix", reason="the tutorial is written for a POSIX shell")
def test_the_tutorial(tmp_path):
    (folder := tmp_path / "empty").mkdir()
    shell = Shell(tmp_path / "environment", folder)
    before, output = set(shell.packages.iterdir()), ""
    for text, language, code in blocks("tutorial.md"):
        if language == "sh":
            output = "".join(map(shell, code.splitlines()))
        elif language == "text":
            assert code in output
        else:
            (folder / re.fullmatch("Save this as `(.*)`:", text)[1]).write_text(code, "utf-8")
    assert json.loads((folder / "run" / "ablation.json").read_bytes())["variants"]["+repeats"]["p"] > 0.05
    assert set(shell.packages.iterdir()) == before
    assert "repeats" not in {each["name"] for each in json.loads(shell("mtframe plugins --json"))}


def test_the_examples_of_the_contracts(tmp_path):
    file = tmp_path / "examples.py"
    file.write_text(
        "".join(code for _, language, code in blocks("writing-plugins.md") if language == "python")
    )
    plugin_classes = [plugin_class for plugin_class in Registry([file]).plugin_classes() if plugin_class.file]
    assert len(plugin_classes) == file.read_text().count("\nclass ") > 0
    for plugin_class in plugin_classes:
        check_plugin(plugin_class.cls)
