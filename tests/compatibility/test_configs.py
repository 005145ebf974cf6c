"""A config that the release read is still read: its keys, and every plugin with its options."""

import json
import re
from pathlib import Path

import pytest
from moses_systems import mtframe
from run_tools import SMALL

from mtframe.engine import Config

PLUGINS = json.loads(Path(__file__).with_name("0.1.0").joinpath("plugins.json").read_text("utf-8"))
EVERY_KEY = """
seed = 2
preset = "best"
defaults = false
plugins = ["local.py"]
memory = "500MB"

[data]
source = "de"
target = "en"
train = ['SMALL/train', 'SMALL/tune']
tune = { source = 'SMALL/tune.de', target = 'SMALL/tune.en' }
test = ['SMALL/test', { source = 'SMALL/tune.de', references = ['SMALL/tune.en'], name = "second" }]
tokenize = { de = "moses", en = "none" }
case = { de = "lower", en = "keep" }
encoding = "utf-8"
max_length = 50
split_sentences = false

[text.compound_split]
[aligner]
use = "ibm1"
[tables.extracted]
[reordering.lexicalized]
[features.untranslated]
enabled = false
[features.phrase_scores]
[features.short_lm]
plugin = "lm"
order = 2
[decoder]
use = "stack"

[tune]
enabled = true
use = "pro"
rounds = 3
nbest = 7
start = "uniform"
weights = { short_lm = 0.25 }
seed = 5

[rerank]
enabled = true
use = "mbr"
nbest = 9
"""
LOCAL_PLUGIN = """
from mtframe import SentenceFeature, hookimpl

class Length(SentenceFeature):
    name = "length"

    def score_all(self, lists):
        return lists.target.lengths

@hookimpl
def mtframe_features():
    return [Length]
"""


@pytest.fixture(scope="module")
def plugins():
    return {plugin["name"]: plugin for plugin in json.loads(mtframe("plugins", "--json").stdout)}


def alternatives(type_name):
    """Of a type as `mtframe plugins` spells it, such as '"cube" or "beam"'."""
    return set(re.split(r", | or ", type_name))


@pytest.mark.parametrize("name", PLUGINS)
def test_a_released_plugin_keeps_its_options(plugins, name):
    old, new = PLUGINS[name], plugins[name]
    assert (new["kind"], new["config"]) == (old["kind"], old["config"])
    options = {option["name"]: option for option in new["options"]}
    for option in old["options"]:
        kind = options[option["name"]]["type"]
        takes_any_name = "text" in alternatives(kind) and option["type"].startswith('"')
        assert takes_any_name or alternatives(option["type"]) <= alternatives(kind), option["name"]
    required = {option["name"] for option in old["options"] if option["required"]}
    assert {name for name, option in options.items() if option["required"]} <= required


def test_every_released_key_is_read(tmp_path):
    (tmp_path / "local.py").write_text(LOCAL_PLUGIN, "utf-8")
    (tmp_path / "config.toml").write_text(EVERY_KEY.replace("SMALL", SMALL.as_posix()), "utf-8")
    config = Config.read(tmp_path / "config.toml")
    assert (config.general.seed, config.general.memory_bytes, config.tuning_seed) == (2, 500 << 20, 5)
    assert [each.name for each in config.data.test] == ["test", "second"]
    assert (config.data.max_length, config.data.split_sentences) == (50, False)
    assert [each.name for each in (*config.tokenizers, *config.casers)] == ["moses", "none", "lower", "keep"]
    assert sorted(each.name for each in config.parts["features"]) == ["phrase_scores", "short_lm"]
    assert [config.aligner.name, config.tuner.name, config.reranker.name] == ["ibm1", "pro", "mbr"]
    assert (config.tuning.rounds, config.tuning.nbest, config.reranking.nbest) == (3, 7, 9)
    assert (config.tuning.start, config.tuning.weights) == ("uniform", {"short_lm": 0.25})
