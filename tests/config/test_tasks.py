"""A stranger's task: how it is chosen, and what its presets do to a config."""

import logging

import pytest
from run_tools import corpus_config, small_config

import mtframe
from mtframe import MtframeError
from mtframe.config.config import Config

TASK = """
from pathlib import Path
from mtframe import Findings, Task

class Shouting(Task):
    name = "shouting"
    position = 1
    preset_file = Path(__file__).with_name("presets.toml")
    findings_nbest = 2

    def recognizes(self, sample):
        return "all is in capitals" if all(source.isupper() for source, _ in sample.pairs) else None

    def findings(self, tested):
        return Findings({"longest_list": max(map(len, tested.translations))})
"""
PRESETS = """
[always]
data = { case = "lower" }
tables.extracted = { max_length = 3 }
features.lm = { order = 2 }
features.phrase_scores = {}
tune = { metric = "chrf", rounds = 1, nbest = 5 }

[best]
features.word_count = {}
trial.short = { tables.extracted.max_length = 1 }
trial.long = {}
"""
SHOUTED = [("DER HUND BELLT LAUT", "the dog barks"), ("DIE KATZE MIAUT LEISE", "the cat mews")]


@pytest.fixture
def task(tmp_path):
    (tmp_path / "presets.toml").write_text(PRESETS)
    (tmp_path / "shouting.py").write_text(TASK)
    return tmp_path / "shouting.py"


def features(config):
    return {each.name: each.all_options() for each in config.parts["features"]}


def test_it_is_recognised_announced_and_asked_for_its_findings(task, tmp_path, caplog):
    caplog.set_level(logging.INFO)
    result = mtframe.run(corpus_config(tmp_path, SHOUTED, 'test = "train"'), plugins=task)
    assert (result.task, result.metric) == ("shouting", "chrf")
    assert caplog.text.count('The task is "shouting", since all is in capitals.') == 1
    assert result.test["train"]["longest_list"] == 2


def test_other_data_and_a_named_tokeniser_get_the_default_task(task, tmp_path):
    assert Config.read(small_config(tmp_path), plugins=[task]).task.name == "sentences"
    config = corpus_config(tmp_path, SHOUTED, 'tokenize = "none"')
    assert Config.read(config, plugins=[task]).task.name == "sentences"
    assert Config.read(config, settings=["task=shouting"], plugins=[task]).task.name == "shouting"
    with pytest.raises(MtframeError, match=r"no task named 'shoutin'\. Did you mean 'shouting'"):
        Config.read(config, settings=["task=shoutin"], plugins=[task])


def test_what_the_config_states_wins(task, tmp_path):
    extra = '[features.lm]\norder = 4\n[features.phrase_scores]\nenabled = false\n[tune]\nmetric = "cer"\n'
    config = Config.read(corpus_config(tmp_path, SHOUTED, 'case = "keep"', extra), plugins=[task])
    assert list(features(config)) == ["lm"]
    assert features(config)["lm"]["order"] == 4
    assert (config.metric.name, config.casers[0].name, config.tuning.rounds) == ("cer", "keep", 1)


def test_a_presets_trial_tries_only_what_the_config_leaves_open(task, tmp_path):
    config = Config.read(corpus_config(tmp_path, SHOUTED), settings=["preset=best"], plugins=[task])
    assert "word_count" in features(config)
    lengths = {
        name: each.parts["tables"][0].options["max_length"] for name, each in config.candidates.items()
    }
    assert lengths == {"short": 1, "long": 3}
    assert not config.changed(settings=["tables.extracted.max_length=5"]).candidates
