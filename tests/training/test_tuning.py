import json

import attrs
import pytest
from run_tools import small_config

import mtframe
from mtframe import Text
from mtframe.store.loading import open_model

RECKLESS = """
import json, attrs
from mtframe import Tuner, hookimpl

@attrs.define
class Reckless(Tuner):
    "Turns every weight round, and writes down where it started."
    name = "reckless"

    def learn(self, tuning):
        with open({log!r}, "a") as log:
            print(json.dumps(tuning.weights), file=log)
        return {{name: -weight * tuning.seed for name, weight in tuning.weights.items()}}

@hookimpl
def mtframe_rerankers():
    return [Reckless]
"""


def test_after_a_collapsed_round_the_tuner_starts_from_the_best_weights(tmp_path):
    log = tmp_path / "starts"
    (tmp_path / "reckless.py").write_text(RECKLESS.format(log=str(log)))
    config = small_config(tmp_path, '[tune]\nuse = "reckless"\nrounds = 2', top='plugins = ["reckless.py"]')
    results = json.loads((mtframe.run(config, tmp_path / "run").out / "results.json").read_bytes())
    assert results["tuning"][1]["bleu"] < results["tuning"][0]["bleu"] / 2
    first, second = map(json.loads, log.read_text().splitlines())
    assert first == second == results["weights"]


@pytest.mark.parametrize(("enable", "follows_weights"), [([], True), (["class_lm"], False)])
def test_tuned_weights_choose_translations_only_if_every_estimate_takes_part(
    tmp_path, enable, follows_weights
):
    config = small_config(tmp_path, "[tune]\nenabled = false", top='preset = "fast"')
    loaded = open_model(mtframe.run(config, tmp_path / "run", enable=enable).out / "model")
    sentences = Text.from_words([["ich", "habe", "die", "Tasche", "nicht"]], loaded.vocabulary)

    def kept(word_count):
        first = attrs.evolve(loaded.first, weights={**loaded.first.weights, "word_count": word_count})
        return first.options(sentences, 1).target.lengths.tolist()

    assert (kept(50.0) != kept(-50.0)) == follows_weights
