import json
import os
import shutil
import subprocess
import sys
import tomllib
from importlib.util import find_spec

import pytest
from plugin_tools import forget_modules, small_config
from typer.testing import CliRunner

import mtframe
from mtframe.cli.app import app
from mtframe.registry.registry import Registry
from mtframe_plugins.commands.new_plugin import Kind


def new_plugin(name, kind, out):
    return CliRunner().invoke(app, ["new-plugin", name, "--kind", kind, "--out", str(out)])


def with_path(*folders):
    path = filter(None, [*map(str, folders), os.environ.get("PYTHONPATH")])
    return os.environ | {"PYTHONPATH": os.pathsep.join(path)}


@pytest.fixture(scope="module")
def packages(tmp_path_factory):
    root = tmp_path_factory.mktemp("packages")
    for kind in Kind:
        assert new_plugin(f"my_{kind}", kind, root / kind).exit_code == 0
    yield root
    forget_modules(root)


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    return small_config(tmp_path_factory.mktemp("runs"))


def test_the_packages_pass_their_own_tests(packages):
    environment = with_path(*(packages / kind / "src" for kind in Kind))
    command = [sys.executable, "-m", "pytest", "-q", "--import-mode=importlib", *Kind]
    done = subprocess.run(command, cwd=packages, env=environment, capture_output=True, text=True)
    assert f"{2 * len(Kind)} passed" in done.stdout, done.stdout


@pytest.mark.skipif(not find_spec("ruff"), reason="needs the extra dev")
@pytest.mark.parametrize("command", [["check", "--extend-select", "I,B,UP"], ["format", "--diff"]])
def test_the_packages_pass_ruff(packages, command):
    done = subprocess.run(
        [sys.executable, "-m", "ruff", *command], cwd=packages, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("kind", [each for each in Kind if each not in ("command", "file", "metric")])
def test_a_package_joins_a_run_through_its_entry_point(kind, packages, config, tmp_path, monkeypatch):
    """Another test installs some with pip. Here the metadata is written from pyproject.toml."""
    project = tomllib.loads((packages / kind / "pyproject.toml").read_text())["project"]
    ((name, module),) = project["entry-points"]["mtframe"].items()
    (info := tmp_path / f"{module}-0.1.0.dist-info").mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {project['name']}\nVersion: 0.1.0\n")
    (info / "entry_points.txt").write_text(f"[mtframe]\n{name} = {module}\n")
    with monkeypatch.context() as installed:
        installed.syspath_prepend(tmp_path)
        installed.syspath_prepend(packages / kind / "src")
        result = mtframe.run(config, jobs=1, enable=[f"my_{kind}"])
        # A model has no need of the tuner that found its weights.
        named_in = "report.html" if kind == "tuner" else "model/manifest.json"
        assert project["name"] in (result.out / named_in).read_text("utf-8")
        assert result.test["test"]["bleu"] > 30
        assert mtframe.load(result.out).translate("Es regnet in Berlin.").text == "It is raining in Berlin."
        assert "is taken" in str(new_plugin(name, kind, tmp_path / "again").exception)
    assert Registry().get(name) is None


def test_a_command_a_metric_and_a_file_format_install_and_work(packages, config, tmp_path):
    site = tmp_path / "site"
    sources = [shutil.copytree(packages / kind, tmp_path / kind) for kind in ("command", "metric", "file")]
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--no-compile"]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "-q", *offline, "--target", site, *sources], check=True
    )

    def output(*arguments):
        command = [sys.executable, "-m", "mtframe", *arguments]
        done = subprocess.run(command, cwd=tmp_path, env=with_path(site), capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    output("run", config, "--set", "tune.metric=my_metric", "--jobs", "1")
    run = config.parent / "run"
    results = json.loads((run / "results.json").read_bytes())
    assert results["metric"] == "my_metric"
    assert 50 < results["test"]["test"]["my_metric"] < 100
    (tmp_path / "text").write_text("Es regnet in Xylo\n")
    assert output("my_command", run, "text") == "1\tXylo\n"
    (tmp_path / "text.my_file").write_text("Es regnet in Berlin. =>\n")
    output("translate", run, "text.my_file", "--out", "done.my_file")
    assert (tmp_path / "done.my_file").read_text() == "Es regnet in Berlin. => It is raining in Berlin.\n"


@pytest.mark.parametrize(("name", "kind"), [("run", "command"), ("serve", "command"), ("XLF", "file")])
def test_a_taken_command_or_suffix_is_refused(name, kind, tmp_path):
    assert "Choose another" in str(new_plugin(name, kind, tmp_path / "out").exception)


@pytest.mark.parametrize("name", ["lm", "2fast", "a.b", "../up", "naïve", "", "plugins"])
def test_a_taken_or_invalid_name_is_refused(name, tmp_path):
    assert isinstance(new_plugin(name, "phrase", tmp_path / "out").exception, mtframe.MtframeError)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["phrase", "path", "none-", "class", "Long-name_2"])
def test_an_awkward_name_gives_a_working_module(name, tmp_path):
    assert new_plugin(name, "phrase", tmp_path).exit_code == 0
    (file,) = tmp_path.glob("src/*/__init__.py")
    cls = Registry([file]).find(name).cls
    assert file.parent.name.isidentifier()
    assert cls.__name__ not in ("Phrase", "Path")


def test_nothing_is_overwritten(tmp_path):
    (tmp_path / "README.md").write_text("mine")
    assert "nothing is overwritten" in str(new_plugin("fresh", "phrase", tmp_path).exception)
    assert "is a file" in str(new_plugin("fresh", "phrase", tmp_path / "README.md").exception)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("README.md", "mine")]
