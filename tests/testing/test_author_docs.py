"""What the page for plugin authors claims. tests/docs follows its commands."""

import json
import logging
import re
import shutil
from pathlib import Path

import attrs
import pytest
from small_system import SMALL, command

import mtframe
from mtframe.registry.kinds import KINDS
from mtframe.registry.registry import Registry
from mtframe.testing import check_plugin
from mtframe_plugins.commands.new_plugin import Kind

PAGE = (Path(__file__).parents[2] / "docs" / "own-plugin.md").read_text("utf-8")
FILES = dict(re.findall(r'```\w+ title="([^"/]+)"\n(.*?)```', PAGE, re.DOTALL))


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(SMALL, tmp_path / "corpus" / "small")
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, "utf-8")
    return tmp_path


def test_the_feature_compiles_and_gains(folder, caplog):
    flags = ["--set", 'plugins=["new_pairs.py"]', "--toggle", "new_pairs", "--jobs", "1"]
    with caplog.at_level(logging.INFO):
        command("ablate", folder / "weak.toml", *flags)
    # It is loaded for tuning and for testing, and all seeds share both.
    assert caplog.text.count("The feature 'new_pairs' is compiled") in (1, 2)
    results = json.loads((folder / "run" / "ablation.json").read_bytes())
    assert results["base"]["bleu"] < 75
    assert results["variants"]["+new_pairs"]["delta"] > 5
    assert results["variants"]["+new_pairs"]["p"] < 0.05


@pytest.mark.parametrize("name", ["nudge", "greedy"])
def test_the_examples_keep_their_contracts(name, folder):
    check_plugin(Registry([folder / f"{name}.py"]).find(name).cls)


def test_every_kind_is_named():
    names = [kind.base.__name__ for kind in KINDS if kind.name != "feature"] + list(Kind)
    assert [name for name in names if f"`{name}`" not in PAGE] == []


@pytest.mark.parametrize(
    ("prefix", "cls"),
    [("phrase", mtframe.Phrase), ("tuning", mtframe.TuningSet), ("space", mtframe.SearchSpace)],
)
def test_the_tables_name_what_exists(prefix, cls):
    table = PAGE.partition(f"| `{prefix}.` |")[2].partition("\n\n")[0]
    names = re.findall(r"`(\w+)", "".join(row.split("|")[1] for row in table.splitlines()[2:]))
    members = {*dir(cls), *cls.__annotations__, *(attrs.fields_dict(cls) if attrs.has(cls) else ())}
    assert names
    assert set(names) <= members
