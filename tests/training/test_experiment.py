"""Which pairs each of a run's models may see: in a trial, in folds, and when it trains again."""

import shutil
from typing import ClassVar

import pytest
from run_tools import SMALL, small_config, small_pairs

import mtframe
from mtframe import LineStep, MtframeError, PluginError

QUICK = ["preset=fast", "tune.rounds=1", "tune.nbest=10"]
TRIAL = (
    "[trial.crippled]\nfeatures.phrase_scores.enabled = false\nfeatures.lm.enabled = false\n[trial.whole]\n"
)


@pytest.fixture
def out(small_run, tmp_path):
    return shutil.copytree(small_run.out, tmp_path / "run")


class Members(LineStep):
    name = "members"

    def translate(self, segments, count, inner):
        others = {name: member(segments, 1) for name, member in self.members.items()}
        return [
            [
                each.changed(others={name: lists[row][0].text for name, lists in others.items()})
                for each in found
            ]
            for row, found in enumerate(inner(segments, count))
        ]


def test_a_trial_keeps_the_candidate_that_translates_the_tuning_set_best(out, tmp_path):
    result = mtframe.run(small_config(tmp_path, TRIAL), out, settings=QUICK)
    assert [(each["name"], each["used"]) for each in result.trial] == [("whole", True), ("crippled", False)]
    assert result.trial[0]["score"] > result.trial[1]["score"]
    assert "lm" in result.weights
    assert not (out / "model/members").exists()


def test_combined_systems_are_in_one_folder_for_line_steps_to_ask(out, tmp_path):
    config = small_config(tmp_path, TRIAL)
    mtframe.run(config, out, enable=Members, settings=[*QUICK, "tune.combine=2"])
    moved = shutil.copytree(out / "model", tmp_path / "moved")
    line = small_pairs("test")[0][0]
    member = mtframe.load(moved / "members/crippled")
    assert "lm" not in member.weights
    assert mtframe.load(moved).translate(line).notes["others"] == {"crippled": member.translate(line).text}


@pytest.mark.parametrize(
    ("trial", "message"),
    [
        ("[trial.one]\n[trial.other]\n", "needs two candidates that differ"),
        ("[trial.one]\n[trial.other]\nfeatures.lm.ordr = 2\n", r"\[trial.other\].*Did you mean 'order'"),
        (f"[trial.one]\n[trial.other]\ndata.tune = '{SMALL / 'test'}'\n", "must keep the config's tuning"),
    ],
)
def test_a_faulty_trial_is_refused(tmp_path, trial, message):
    with pytest.raises(MtframeError, match=message):
        mtframe.run(small_config(tmp_path, trial))


def numbered(count):
    """Each pair has a word of its own, which a model translates only if it was trained on that pair."""
    return [(f"der quelle{number} ist hier", f"the ziel{number} is here") for number in range(count)]


class Seen(LineStep):
    name = "seen"
    calibrated: ClassVar = []

    def calibrate(self, sources, references, inner, folder):
        self.calibrated[:] = [found[0].text for found in inner(sources, 1)]

    def translate(self, segments, count, inner):
        return inner(segments, count)


def run_on(pairs, out, *settings, **keys):
    config = {"data": {"source": "de", "target": "en", "train": pairs, "tokenize": "none"}}
    return mtframe.run(config, out, settings=[*QUICK, *settings], **keys)


def test_retraining_adds_the_held_out_pairs_but_the_test_has_not_seen_them(tmp_path):
    pairs = numbered(300)
    result = run_on(pairs, tmp_path, "tune.retrain=true")
    assert result.corpus["pairs"] < result.corpus["final_pairs"] == len(pairs)
    assert "ziel" not in (tmp_path / "translations/test.txt").read_text()
    found = mtframe.load(tmp_path).translate([source for source, _ in pairs])
    assert [each.text for each in found] == [target for _, target in pairs]


def test_retraining_is_not_repeated_until_its_data_changes(tmp_path):
    def retrained(pairs, *settings):
        steps = run_on(pairs, tmp_path, "tune.retrain=true", *settings).steps
        return {name for name, step in steps.items() if name.startswith("final.") and not step["cached"]}

    everything = retrained(numbered(300))
    assert {"final.prepare", "final.align", "final.tables.extracted", "final.features.lm"} <= everything
    assert not retrained(numbered(300), "tune.nbest=5")
    assert retrained(numbered(300), "features.lm.order=2") == {"final.features.lm"}
    assert retrained(numbered(301)) == everything


def test_with_folds_every_pair_is_translated_by_a_system_that_has_not_seen_it(tmp_path):
    result = run_on(numbered(300), tmp_path, "tune.folds=3", enable=Seen)
    assert len(Seen.calibrated) == 300 - result.test["test"]["sentences"]
    assert "ziel" not in "".join(Seen.calibrated)


class Outer(LineStep):
    name = "outer"
    position = 1

    def translate(self, segments, count, inner):
        return [
            [each.changed(f"<{self.name} {each.text}>") for each in found] for found in inner(segments, count)
        ]


class Inner(Outer):
    name = "inner"
    position = 99


class Forgetful(LineStep):
    name = "forgetful"

    def translate(self, segments, count, inner):
        return inner(segments, count)[1:]


def test_line_steps_nest_by_their_position_and_are_held_to_their_contract(tmp_path):
    pairs = numbered(50)
    run_on(pairs, tmp_path, enable=[Inner, Outer])
    assert mtframe.load(tmp_path).translate("ist hier").text == "<outer <inner is here>>"
    with pytest.raises(PluginError, match=r"'forgetful'.*at least one Translation for each segment"):
        run_on(pairs, tmp_path, enable=Forgetful)
