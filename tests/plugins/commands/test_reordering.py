import json
from pathlib import Path

import numpy as np
import phrase_reference as reference
import pytest
import reordering_reference as slow
from typer.testing import CliRunner

import mtframe
from mtframe.cli.app import app
from mtframe_plugins.commands.reordering.folds import assign_folds

PAIRS = slow.toy_language(150)
CONFIG = """
plugins = ["own.py"]
[data]
source = "f"
target = "e"
train = "train"
tune = "tune"
test = "tune"
tokenize = "none"
[aligner]
use = "file"
path = "train.links"
[tune]
rounds = 1
"""
# A third party's model, on the public training instances.
OWN = '''
import attrs
import numpy as np
from mtframe import ReorderingModel, hookimpl
from mtframe.kit.reordering.instances import training_instances

@attrs.define
class Prior(ReorderingModel):
    """How common each orientation is."""

    name = "prior"

    def train(self, context, folder):
        classes = np.concatenate([each.classes for each in training_instances(context)])
        np.save(folder / "logs.npy", np.log([np.bincount(side) / len(side) for side in classes.T]).ravel())

    def load(self, folder):
        self.logs = np.load(folder / "logs.npy")

    def score_all(self, options):
        return np.tile(self.logs, (len(options), 1))

@attrs.define
class Backward(Prior):
    """Looks one way."""

    name = "backward"
    columns = (0, 1, 2, 2, -1, -1, -1, -1)

@hookimpl
def mtframe_reordering():
    return [Prior, Backward]
'''


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    folder = tmp_path_factory.mktemp("toy")
    for name, pairs in (("train", PAIRS), ("tune", slow.toy_language(10, seed=1))):
        for side, language in enumerate("fe"):
            (folder / f"{name}.{language}").write_text("".join(" ".join(pair[side]) + "\n" for pair in pairs))
    (folder / "train.links").write_text(
        "".join(" ".join(f"{s}-{t}" for s, t in pair[2]) + "\n" for pair in PAIRS)
    )
    (folder / "own.py").write_text(OWN)
    (folder / "config.toml").write_text(CONFIG)
    return folder / "config.toml"


def compare(config, flags):
    return CliRunner().invoke(
        app, ["reordering", str(config), "-q", "-j1", *flags.split()], catch_exceptions=False
    )


@pytest.fixture(scope="module")
def compared(config):
    done = compare(config, "--with bayes --with hierarchical --with prior")
    out = config.parent / "run"
    return (
        done.stdout,
        json.loads((out / "reordering.json").read_text()),
        (out / "reordering.html").read_text(),
    )


def test_the_tables_figures_are_those_of_cross_validation_by_hand(compared):
    fold_of = assign_folds(reference.as_arrays(PAIRS)[0], 3, 1)
    rows = [
        (fold_of[each[0]], reference.phrases_of(PAIRS, each), reference.orientation_classes(PAIRS, each))
        for each, _ in reference.instances(PAIRS, 7)
    ]
    confusion, known_mistakes = np.zeros((2, 3, 3), int), []
    for fold in range(3):
        counts, totals = {}, np.zeros((2, 3))
        for _, pair, classes in (row for row in rows if row[0] != fold):
            counts.setdefault(pair, np.zeros((2, 3)))[[0, 1], classes] += 1
            totals[[0, 1], classes] += 1
        for _, pair, classes in (row for row in rows if row[0] == fold):
            predicted = (counts.get(pair, 0) + totals / totals.sum()).argmax(axis=1)
            confusion[[0, 1], classes, predicted] += 1
            known_mistakes += list(predicted != classes) if pair in counts else []
    figures = compared[1]["models"]["lexicalized"]
    assert list(figures["confusion"].values()) == confusion.tolist()
    assert figures["error"] == pytest.approx(1 - np.einsum("sii", confusion).sum() / confusion.sum())
    assert figures["known_error"] == pytest.approx(np.mean(known_mistakes))
    assert f"{figures['error']:.2%}" in compared[0]


def test_a_third_partys_model_of_the_priors_is_the_baseline(compared):
    models, majority = compared[1]["models"], compared[1]["majority"]
    assert models["prior"]["confusion"] == majority["phrase"]["confusion"]
    assert models["prior"]["log_loss"] == pytest.approx(majority["phrase"]["log_loss"], abs=1e-3)
    assert models["bayes"]["error"] < majority["phrase"]["error"]
    assert (models["hierarchical"]["unit"], set(majority)) == ("block", {"phrase", "block"})


def test_only_a_model_that_selects_features_has_a_curve(compared):
    _, results, page = compared
    assert list(results["curves"]) == ["bayes"]
    fewest, *_, most = results["curves"]["bayes"]
    assert fewest["features"] < most["features"] / 100
    assert fewest["error"] > most["error"]
    assert f"bayes: {100 * most['error']:.4g} at {most['features']:,}" in page


def test_the_copies_of_a_sentence_share_a_fold():
    folds = assign_folds(reference.as_arrays(PAIRS * 2)[0], 3, 1).reshape(2, -1)
    assert (folds[0] == folds[1]).all()
    assert np.bincount(folds[0]).min() > 40


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--without lexicalized", "no reordering model"),
        ("--folds 1000", "too few for 1000"),
        ("--with backward", "--without backward"),
    ],
)
def test_what_cannot_be_compared_is_refused(config, flags, message):
    with pytest.raises(mtframe.MtframeError, match=message):
        compare(config, flags)


def test_all_models_translate_together(config, tmp_path):
    names = ["bayes", "maxent", "hierarchical", "prior"]
    result = mtframe.run(config, tmp_path, jobs=1, enable=names, settings=["reordering.maxent.unit=block"])
    assert {f"{name}.next_swap" for name in [*names, "lexicalized"]} <= set(result.weights)
    system = mtframe.load(tmp_path / "model", plugins=[config.parent / "own.py"])
    assert system.translate("p0 n1 a2 p1 n3").text == "P0 A2 N1 P1 N3"


def test_an_outsiders_model_beats_the_baseline(config, tmp_path):
    (config.parent / "manual.py").write_bytes((Path(__file__).parents[2] / "by_last_word.py").read_bytes())
    compare(config, f"--set plugins=['manual.py'] --with by_last_word --out {tmp_path}")
    results = json.loads((tmp_path / "reordering.json").read_text())
    assert results["models"]["by_last_word"]["log_loss"] < results["majority"]["phrase"]["log_loss"]
