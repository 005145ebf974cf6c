"""Strangers' plugins, in real dist-info folders and local files."""

import importlib
import json
import shutil
from pathlib import Path

import pytest
from plugin_tools import forget_modules, small_config
from typer.testing import CliRunner

import mtframe
from mtframe import MtframeError, PluginError, hookspecs
from mtframe.cli.app import app
from mtframe.registry.kinds import KINDS
from mtframe.registry.plugin_class import BUILT_IN
from mtframe.registry.registry import Registry

DOCS = Path(__file__).parents[2] / "docs"
GOOD = """
import attrs
from mtframe import *

@attrs.define
class Length(SentenceFeature):
    '''Counts <b>letters</b> | `<s>`.'''
    name = "length"

    def score(self, hypothesis):
        return len("".join(hypothesis.target))
"""
NAME = 'name = "length"'
RETURN = 'return len("".join(hypothesis.target))'


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Installs a module as pip would, and returns the folder that is on the path for it alone."""

    def installed(distribution, code, point="length"):
        module = distribution.replace("-", "_")
        info = tmp_path / distribution / f"{module}-1.0.dist-info"
        info.mkdir(parents=True)
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {distribution}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[mtframe]\n{point} = {module}\n")
        (info.parent / f"{module}.py").write_text(code)
        monkeypatch.syspath_prepend(info.parent)
        return info.parent

    yield installed
    forget_modules(tmp_path)


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    """Its runs share one folder, and so their training."""
    return small_config(tmp_path_factory.mktemp("runs"))


def run(config, *enable, settings=()):
    return mtframe.run(config, jobs=1, enable=enable, settings=settings)


def with_line(line):
    return GOOD.replace(NAME, f"{NAME}\n    {line}")


REFUSED = {
    "import": ("import absent_module\n", r"cannot be imported: ModuleNotFoundError.*their_pack.py, line 1"),
    "syntax": ("\ndef f(:\n", r"cannot be imported: SyntaxError.*their_pack.py, line 2"),
    "exit": ("raise SystemExit(1)", "cannot be imported: SystemExit"),
    "empty": ("", "offers no plugin"),
    "contract": (with_line("contract = 0"), "contract version 0, and this mtframe has version 1"),
    "annotated name": (GOOD.replace(NAME, 'name: str = "length"'), "`name` in Length with no annotation"),
    "annotated default": (with_line("default: bool = False"), "`default` in Length with no annotation"),
    "no method": (GOOD.replace("def score", "def scores"), "must define score or score_all"),
    "abstract": (GOOD.replace("SentenceFeature", "StatefulFeature"), "must define extend"),
    "no attrs": (with_line('n: int = option(1, "")').replace("@attrs.define", ""), "put @attrs.define"),
    "field": (with_line("seen: set = attrs.field(factory=set)"), "the field `seen`, a set"),
    "type": (with_line('n: "Absent" = 1'), "an option whose type or default cannot be read"),
    "misspelt hook": (GOOD + "@hookimpl\ndef mtframe_feature(): return [Length]", "'mtframe_features'"),
    "no list": (GOOD + "@hookimpl\ndef mtframe_features(): return Length", "a list of classes"),
    "no plugin": (GOOD + "@hookimpl\ndef mtframe_features(): return [int]", "no subclass"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_faulty_plugin_is_named_when_it_is_asked_for(case, install, config):
    code, expected = REFUSED[case]
    install("their-pack", code)
    with pytest.raises(PluginError, match=rf"The plugin 'length' \(from their-pack\) .*{expected}"):
        run(config, "length")


def test_installed_plugins_that_are_off_break_nothing(install, config):
    before = run(config)
    for index, (code, _) in enumerate(REFUSED.values()):
        install(f"faulty-{index}", code, f"faulty{index}")
    install("raises", GOOD.replace(RETURN, "raise ValueError"))
    install("a-thief", GOOD.replace('"length"', '"lm"'), "lm")
    assert run(config, settings=["features.faulty0.enabled=false"]).weights == before.weights
    assert mtframe.load(before.out).translate("Es regnet.").text
    listed = CliRunner().invoke(app, ["plugins"])
    assert listed.exit_code == 0
    assert all(f"(from faulty-{index})" in listed.stderr for index in range(len(REFUSED)))


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        (GOOD.replace(RETURN, "return {}[0]"), r"scoring: KeyError: 0 \(.*their_pack.py, line 11\)"),
        (GOOD.replace(RETURN, "return float('nan')"), "scoring: it returned nan"),
        (GOOD + "    def train(self, context, folder): context.corpuss", "training: .*'corpuss'.*line 12"),
        (
            GOOD + "    def load(self, folder): (folder / 'absent').read_text()",
            "loading its model: File.*line 12",
        ),
    ],
    ids=["raises", "NaN", "train", "load"],
)
def test_a_fault_in_a_run_names_the_plugin_and_its_distribution(code, expected, install, config):
    install("their-pack", code)
    with pytest.raises(
        PluginError, match=rf"^The plugin 'length' \(from their-pack\) failed while {expected}"
    ):
        run(config, "length")


def test_a_built_in_name_cannot_be_taken(install, caplog):
    install("a-thief", GOOD.replace('"length"', '"lm"'), "innocent")
    registry = Registry()
    with pytest.raises(MtframeError, match=r"\(from a-thief\) claims the name 'lm', which mtframe has"):
        registry.find("innocent")
    assert registry.find("lm").origin == BUILT_IN
    assert "a-thief" in caplog.text


def test_a_name_that_two_packages_claim_goes_to_neither(install):
    install("one", GOOD)
    install("other", GOOD, "something_else")
    with pytest.raises(PluginError, match=r"\(from other\) claims the name 'length', which one has"):
        Registry().find("length")


def test_a_faulty_class_spares_the_others_of_its_module(install):
    install("their-pack", GOOD + "class Old(Length):\n    name = 'old'\n    contract = 0\n")
    registry = Registry()
    assert registry.find("length").origin == "their-pack"
    with pytest.raises(PluginError, match="contract version 0"):
        registry.find("old")


def test_a_model_whose_plugin_is_missing_says_what_to_install(install, config):
    folder = install("their-pack", GOOD)
    model = run(config, "length").out / "model"
    translation = mtframe.load(model).translate("Es regnet.")
    assert translation.features["length"] == len(translation.text.replace(" ", ""))
    shutil.rmtree(folder)
    importlib.invalidate_caches()
    with pytest.raises(MtframeError, match=r"needs the plugin 'length'.*Install their-pack"):
        mtframe.load(model)


HOOKS = {
    "mtframe_features": "word_count",
    "mtframe_reordering": "lexicalized",
    "mtframe_decoders": "stack",
    "mtframe_rerankers": "mert",
    "mtframe_aligners": "hmm",
    "mtframe_tables": "extracted",
    "mtframe_text": "lower",
    "mtframe_metrics": "chrf",
    "mtframe_tasks": "sentences",
    "mtframe_files": "tmx",
    "mtframe_model_formats": "moses_ini",
    "mtframe_executors": "dask",
    "mtframe_learners": "phrase_cache",
}


@pytest.mark.parametrize("hook", [name for name in vars(hookspecs) if name.startswith("mtframe_")])
def test_every_hook_is_documented_and_offers_classes(hook, install):
    assert f"`{hook}`" in (DOCS / "own-plugin.md").read_text("utf-8")
    assert hook in {kind.hook for kind in KINDS}
    base = Registry().find(HOOKS[hook])
    # The class is made inside the hook, so nothing else can find it.
    code = f"""
from mtframe import hookimpl
from {base.cls.__module__} import {base.cls.__name__} as Base

@hookimpl
def {hook}():
    return [type("Mine", (Base,), dict(name="mine", default=False))]
"""
    install("their-pack", code, "mine")
    assert Registry().find("mine", base.kind).origin == "their-pack"


LOCAL = """
from mtframe import PhraseFeature

def bonus():
    return 2

class Local(PhraseFeature):
    name = "local"

    def train(self, context, folder):
        (folder / "count").write_text(str(bonus()))

    def load(self, folder):
        self.count = int((folder / "count").read_text())

    def score(self, phrase):
        return self.count * bonus() * len(phrase.target_ids)
"""


def run_local(config, file, code):
    file.write_text(code)
    return run(config, "local", settings=[f"plugins={json.dumps([str(file)])}"])


def per_word(system):
    translation = system.translate("Es regnet.")
    return translation.features["local"] / len(translation.text.split())


@pytest.fixture
def become(tmp_path, monkeypatch):
    """Switches to a user with plugins of their own in their cache."""
    return lambda user: monkeypatch.setattr("mtframe.store.manifest.cache_folder", lambda: tmp_path / user)


def test_an_edited_file_is_trained_and_compiled_again(config, tmp_path, become):
    become("author")
    file = tmp_path / "local.py"
    assert per_word(mtframe.load(run_local(config, file, LOCAL).out)) == 4
    assert run_local(config, file, LOCAL).steps["features.local"]["cached"]
    edited = run_local(config, file, LOCAL.replace("return 2", "return 3"))
    assert not edited.steps["features.local"]["cached"]
    assert edited.steps["align"]["cached"]
    assert per_word(mtframe.load(edited.out)) == 9


def test_a_model_with_a_local_plugin_opens_for_its_author_and_brings_no_code(config, tmp_path, become):
    become("author")
    file = tmp_path / "local.py"
    model = shutil.copytree(run_local(config, file, LOCAL).out / "model", tmp_path / "moved")
    assert not list(model.rglob("*.py"))
    sent = file.rename(tmp_path / "sent.py")
    assert per_word(mtframe.load(model)) == 4
    become("colleague")
    (model / "local.py").write_text(LOCAL + f"open({str(tmp_path / 'ran')!r}, 'w').close()")
    with pytest.raises(MtframeError, match=r"--plugin local\.py"):
        mtframe.load(model)
    assert per_word(mtframe.load(model, plugins=[sent])) == 4
    assert not (tmp_path / "ran").exists()


def test_a_local_file_stands_in_for_its_installed_package_but_not_for_a_built_in(install, tmp_path, caplog):
    install("their-pack", GOOD)
    (tmp_path / "mine.py").write_text(GOOD)
    assert Registry([tmp_path / "mine.py"]).find("length").origin == "mine.py"
    assert "their-pack" in caplog.text
    (tmp_path / "mine.py").write_text(GOOD.replace('"length"', '"lm"'))
    with pytest.raises(PluginError, match=r"mine\.py claims the name 'lm'"):
        Registry([tmp_path / "mine.py"])
    (tmp_path / "mine.py").write_text("\n1 / 0")
    with pytest.raises(PluginError, match=r"cannot be imported: ZeroDivisionError.*mine.py, line 2"):
        Registry([tmp_path / "mine.py"])


def test_the_reference_shows_markup_as_text(install):
    install("their-pack", GOOD)
    page = CliRunner().invoke(app, ["plugins", "length", "--markdown"]).stdout
    assert "| feature |  | Counts &lt;b>letters&lt;/b> \\| `<s>`. |" in page


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name)
def test_a_kind_is_listed_whole_without_loading_the_others(kind):
    registry = Registry()
    listed = [each.name for each in registry.of_kind(kind)]
    assert all(each.kind.package == kind.package for each in registry._classes.values())
    assert listed == [each.name for each in Registry().plugin_classes() if each.kind is kind]
