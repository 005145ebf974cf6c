"""A local plugin and the modules beside it."""

import pytest
from plugin_tools import forget_modules, small_config

import mtframe

PLUGIN = """
from mtframe import PhraseFeature
{importing}

class Local(PhraseFeature):
    name = "local"

    def score(self, phrase):
        return bonus() * len(phrase.target_ids)
"""
HELPER = "from mtframe.kit.kernel import inner\n\n@inner\ndef bonus():\n    return {}\n"


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    return small_config(tmp_path_factory.mktemp("runs"), 'preset = "fast"\n')


@pytest.mark.parametrize(
    ("importing", "helper"),
    [("from helper import bonus", "helper.py"), ("from tools.outer import bonus", "tools/deep.py")],
)
def test_an_edit_to_a_module_that_it_imports_counts(config, tmp_path, importing, helper):
    (tmp_path / "tools").mkdir()
    (tmp_path / "tools/__init__.py").touch()
    (tmp_path / "tools/outer.py").write_text("from .deep import bonus\n")
    (tmp_path / "local.py").write_text(PLUGIN.format(importing=importing))
    found = []
    for value in (2, 2, 3):
        (tmp_path / helper).write_text(HELPER.format(value))
        result = mtframe.run(config, plugins=tmp_path / "local.py", enable="local")
        translation = mtframe.load(result.out).translate("Es regnet.")
        found.append(translation.features["local"] / len(translation.words))
        found.append(result.steps["tune"]["cached"])
    forget_modules(tmp_path)
    assert found == [2, False, 2, True, 3, False]
