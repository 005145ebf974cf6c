import json
import re

import noise_feature
import pytest
import sacrebleu
from small_system import SMALL, command, write_config

import mtframe
from mtframe import MtframeError
from mtframe.ablation.variants import plan_variants
from mtframe.config.config import Config

BROKEN = """
import attrs
from mtframe import PhraseFeature, hookimpl

@attrs.define
class Broken(PhraseFeature):
    name = "broken"

    def score_all(self, options):
        raise RuntimeError("out of order")

@hookimpl
def mtframe_features():
    return [Broken]
"""


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ablate")
    (folder / "broken.py").write_text(BROKEN)
    tests = [(SMALL / name).as_posix() for name in ("test", "tune")]
    return write_config(folder, [noise_feature.__file__, folder / "broken.py"], tests)


def results(config):
    return json.loads((config.parent / "run" / "ablation.json").read_bytes())


@pytest.fixture(scope="module")
def ablated(config):
    changes = [
        "--toggle",
        "broken",
        "--toggle",
        "noise",
        "--variant",
        "bare: -lm -phrase_scores -class_lm -operation_sequence",
    ]
    output = command("ablate", config, *changes, "--sweep", "decoder.distortion_limit=10", exit_code=1)
    return output, results(config)


def names(config, *arguments, settings=()):
    return [variant.name for variant in plan_variants(Config.read(config, settings=settings), *arguments)]


def test_by_default_all_that_can_be_off_is_switched_off(config):
    found = names(config, settings=["rerank.use=mbr", "features.phrase_count.enabled=false"])
    assert {"-lm", "-distortion", "-lexicalized", "-mbr"} <= set(found)
    assert not {"-extracted", "-phrase_count", "-stack"} & set(found)


def test_toggles_flip_or_replace(config):
    off, on, tuner, aligner = plan_variants(Config.read(config), ["lm", "noise", "pro", "ibm1", "lm"])
    assert [off.name, on.name, tuner.name, aligner.name] == ["-lm", "+noise", "+pro", "+ibm1"]
    assert "lm" not in [each.name for each in off.config.parts["features"]]
    assert (tuner.config.tuner.name, tuner.config.tuning.rounds) == ("pro", 2)
    assert aligner.config.aligner.name == "ibm1"


def test_plugins_are_toggled_together(config):
    assert names(config, ["lm, class_lm,noise"]) == ["-lm -class_lm +noise"]


def test_a_declared_group_is_removed_as_a_whole(config):
    (group,) = plan_variants(Config.read(config), ["language_models"])
    assert sorted(group.changes) == ["-class_lm", "-lm", "-operation_sequence"]
    assert group.name in names(config)


def test_a_feature_takes_its_starting_weight_with_it(config):
    base = Config.read(config, settings=["tune.weights={lm = 1, word_count = 2}"])
    assert plan_variants(base, ["lm"])[0].config.tuning.weights == {"word_count": 2}


def test_values_may_hold_separators(config):
    sweep = "tune.weights={lm = 1, word_count = 2},{}"
    assert names(config, [], [sweep]) == ["tune.weights={lm = 1, word_count = 2}", "tune.weights={}"]
    (variant,) = plan_variants(Config.read(config), combinations=["a b: -lm tune.weights={word_count = 2}"])
    assert (variant.name, variant.config.tuning.weights) == ("a b", {"word_count": 2})
    assert names(config, [], [], ["+noise  -lm"]) == ["+noise -lm"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--toggle", "lm", "--toggle", "nosie"], "Did you mean 'noise'"),
        (["--toggle", ","], "name a plugin"),
        (["--toggle", "stack"], "needs one decoder"),
        (["--toggle", "oracle"], "reads the references"),
        (["--sweep", "decoder.distortion_limit=0,x"], "whole number"),
        (["--sweep", "decoder.distortion_limit"], "write it like"),
        (["--variant", "lm"], "write it like"),
        (["--variant", "a: -lm", "--variant", "a: +noise"], "Two variants"),
        (["--sweep", f"data.test={SMALL / 'train'}"], "other test sets"),
        (["--set", "data.test=[]"], "needs a test set"),
    ],
)
def test_mistakes_are_refused_before_any_work(config, tmp_path, arguments, message):
    with pytest.raises(MtframeError, match=message):
        command("ablate", config, "--out", tmp_path / "out", *arguments)
    assert not (tmp_path / "out").exists()


def test_harm_is_found_and_noise_does_not_help(ablated):
    output, found = ablated
    bare, noise, same = (
        found["variants"][name] for name in ("bare", "+noise", "decoder.distortion_limit=10")
    )
    assert bare["interval"][0] < bare["delta"] < bare["interval"][1] < 0
    assert bare["p_uncorrected"] < 0.05
    assert bare["p"] == pytest.approx(3 * bare["p_uncorrected"])
    assert bare["delta"] == pytest.approx(bare["bleu"] - found["base"]["bleu"])
    assert bare["model_bytes"] < found["base"]["model_bytes"]
    assert noise["p"] > 0.05
    assert (same["delta"], same["p"], same["chrf_p"]) == (0, 1, 1)
    assert re.search(rf"^bare +{bare['bleu']:.2f} ", output.stdout, re.MULTILINE)


def test_a_failure_loses_no_other_variant(ablated):
    output, found = ablated
    assert "out of order" in found["failed"]["+broken"]
    assert "+broken failed" in output.stdout
    assert len(found["variants"]) == 3


def test_one_line_for_each_variant_and_seed(ablated):
    assert len(re.findall(r"^\[\d+/15\] .*, seed [123]:", ablated[0].stderr, re.MULTILINE)) == 12
    assert "round" not in ablated[0].stderr


def test_a_run_shares_the_first_seed_and_keeps_its_report(config, ablated):
    found, out = ablated[1], config.parent / "run"
    assert (out / "report.html").read_bytes() == (out / "ablation.html").read_bytes()
    run = mtframe.run(config)
    assert all(step["cached"] for step in run.steps.values())
    for name, scores in run.test.items():
        assert found["test"][name]["base"]["bleu_by_seed"][0] == pytest.approx(scores["bleu"])
    texts, wanted = (
        [line for name in run.test for line in (folder / f"{name}.{end}").read_text("utf-8").splitlines()]
        for folder, end in ((out / "translations", "txt"), (SMALL, "en"))
    )
    assert found["base"]["bleu_by_seed"][0] == pytest.approx(sacrebleu.corpus_bleu(texts, [wanted]).score)
    report = (out / "report.html").read_bytes()
    output = command("ablate", config, "--toggle", "noise", "--seeds", 1)
    assert "leave out tuning noise" in output.stdout
    assert (out / "report.html").read_bytes() == report


def test_the_metric_decides_what_is_better(config, ablated, tmp_path):
    variants = ["--variant", "bare: -lm -phrase_scores -class_lm -operation_sequence", "--toggle", "bleu"]
    output = command("ablate", config, "--set", "tune.metric=cer", "--seeds", 1, *variants)
    found = results(config)
    bare, other_aim = found["variants"]["bare"], found["variants"]["+bleu"]
    assert found["metric"] == "cer"
    assert bare["delta"] == bare["cer_delta"] == pytest.approx(bare["cer"] - found["base"]["cer"])
    assert bare["delta"] > 0 > bare["bleu_delta"]
    assert re.search(r"^bare .* worse ", output.stdout, re.MULTILINE)
    assert other_aim["bleu"] == ablated[1]["base"]["bleu_by_seed"][0]
    assert 0 < other_aim["cer"] < bare["cer"]
    assert other_aim["tuning_score"] is None


def test_a_seed_tunes_as_it_would_alone(config, ablated, tmp_path):
    run = mtframe.run(config, tmp_path, settings=["tune.seed=3"], jobs=1)
    assert ablated[1]["test"]["test"]["base"]["chrf_by_seed"][2] == pytest.approx(run.test["test"]["chrf"])
