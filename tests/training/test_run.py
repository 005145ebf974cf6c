"""A run's results, and what it does and does not do again."""

import json
import shutil
import signal
import subprocess
import sys

import pytest
import sacrebleu
from run_tools import COMMAND, SMALL, command, files_in, interruptible, small_config, small_pairs

import mtframe
from mtframe import MtframeError
from mtframe.training.run import claimed


@pytest.fixture
def copy(small_run, tmp_path):
    return shutil.copytree(small_run.out, tmp_path / "run")


def redone(result):
    return {name for name, step in result.steps.items() if not step["cached"]}


def test_the_scores_are_sacrebleus_for_the_translations_that_the_saved_model_gives(small_run):
    sources, references = zip(*small_pairs("test"), strict=True)
    written = (small_run.out / "translations/test.txt").read_text("utf-8").splitlines()
    assert [each.text for each in mtframe.load(small_run.out / "model").translate_all(sources)] == written
    scores = json.loads((small_run.out / "results.json").read_bytes())["test"]["test"]
    bleu = sacrebleu.BLEU()
    assert scores["bleu"] == pytest.approx(bleu.corpus_score(written, [references]).score)
    assert scores["chrf"] == pytest.approx(sacrebleu.corpus_chrf(written, [references]).score)
    assert scores["signature"] == str(bleu.get_signature())
    assert scores["bleu"] > 80


def test_the_score_is_weights_times_features(small_run):
    system = mtframe.load(small_run.out / "model")
    translations = system.nbest("Meine Schwester hat heute den Xylofonkoffer vergessen.", 50)
    assert len({each.text for each in translations}) == 50
    assert [each.score for each in translations] == sorted(
        (each.score for each in translations), reverse=True
    )
    for each in translations:
        assert each.score == pytest.approx(
            sum(system.weights[name] * value for name, value in each.features.items())
        )
        assert " ".join(phrase["target"] for phrase in each.phrases).split() == list(each.words)
    best = translations[0]
    linked = {(best.source_words[source], best.words[target]) for source, target in best.alignment}
    assert {("Schwester", "sister"), ("Xylofonkoffer", "Xylofonkoffer")} <= linked


def test_a_second_run_does_no_work(copy, tmp_path):
    manifest = (copy / "model/manifest.json").stat()
    result = mtframe.run(small_config(tmp_path), copy)
    assert "tune" in result.steps
    assert redone(result) == set()
    assert (copy / "model/manifest.json").stat().st_mtime_ns == manifest.st_mtime_ns


@pytest.mark.parametrize(
    ("setting", "steps"),
    [
        ("decoder.distortion_limit=2", {"tune", "test.test"}),
        ("features.lm.order=2", {"features.lm", "tune", "test.test"}),
        (
            "tables.extracted.max_length=3",
            {"tables.extracted", "reordering.lexicalized", "tune", "test.test"},
        ),
        (
            "aligner.use=ibm1",
            {
                "align",
                "tables.extracted",
                "reordering.lexicalized",
                "features.operation_sequence",
                "tune",
                "test.test",
            },
        ),
    ],
)
def test_a_change_redoes_only_what_depends_on_it(copy, tmp_path, setting, steps):
    assert redone(mtframe.run(small_config(tmp_path), copy, settings=[setting])) == steps


def test_files_count_by_their_content(copy, tmp_path):
    data = shutil.copytree(SMALL, tmp_path / "moved")
    settings = [f"data.{name}={data / name}" for name in ("train", "tune", "test")]
    assert redone(mtframe.run(small_config(tmp_path), copy, settings=settings)) == set()
    (data / "test.en").write_text((data / "test.en").read_text("utf-8").replace("cold", "warm"), "utf-8")
    assert redone(mtframe.run(small_config(tmp_path), copy, settings=settings)) == {"test.test"}


def test_a_plugin_that_is_off_leaves_no_step_file_or_weight(copy, tmp_path):
    result = mtframe.run(small_config(tmp_path), copy, disable=["lm"])
    assert "features.lm" not in result.steps
    assert "lm" not in result.weights
    assert not (copy / "model/features/lm").exists()


def test_a_damaged_step_is_done_again(copy, tmp_path, caplog):
    damaged = max((copy / "cache").glob("features_lm-*/*"), key=lambda path: path.stat().st_size)
    damaged.write_bytes(damaged.read_bytes()[:-9])
    assert redone(mtframe.run(small_config(tmp_path), copy)) == {"features.lm"}
    assert "done again" in caplog.text


def test_any_number_of_workers_gives_the_same_bytes(small_run, tmp_path):
    for jobs in (1, 3):
        result = mtframe.run(small_config(tmp_path), tmp_path / str(jobs), jobs=jobs)
        for folder in ("model", "translations"):
            assert files_in(result.out / folder) == files_in(small_run.out / folder)


# Finishes one step. Then it dies, with no chance to tidy up, just before the next one's folder would get its name.
DYING = """
import os, sys, pathlib
import mtframe
rename, done = pathlib.Path.rename, []
def dying(source, target):
    if "cache" not in source.parts:
        return rename(source, target)
    if done:
        os._exit(9)
    done.append(rename(source, target))
pathlib.Path.rename = dying
mtframe.run(*sys.argv[1:])
"""


def test_a_run_killed_at_every_step_resumes(small_run, tmp_path):
    config, out = small_config(tmp_path), tmp_path / "run"
    arguments = [sys.executable, "-c", DYING, config, out]
    codes = []
    while 0 not in codes:
        codes.append(subprocess.run(arguments).returncode)
        assert codes[-1] in (0, 9)
        assert len(codes) <= len(small_run.steps)
    assert len(codes) == len(small_run.steps)
    assert files_in(out / "model") == files_in(small_run.out / "model")
    assert not list(out.rglob("*.partial"))


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_says_so_and_keeps_what_was_finished(tmp_path):
    waiting = (
        "import time, mtframe\n"
        "class Waits(mtframe.PhraseFeature):\n"
        "    name = 'waits'\n"
        "    def train(self, context, folder): print('waiting', flush=True); time.sleep(600)\n"
        "    def score(self, phrase): return 0.0\n"
    )
    (tmp_path / "waits.py").write_text(waiting)
    config = small_config(tmp_path, top='plugins = ["waits.py"]')
    with interruptible([*COMMAND, "run", config, "--with", "waits"]) as process:
        assert process.stdout.readline() == "waiting\n"
        process.send_signal(signal.SIGINT)
        errors = process.stderr.read()
    assert process.returncode == 130
    assert "Interrupted" in errors
    assert "Traceback" not in errors
    assert mtframe.run(config).steps["align"]["cached"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
def test_a_full_disk_gives_one_message_and_the_run_resumes(small_run, tmp_path):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    config = small_config(tmp_path)
    done = command("run", config, "--quiet", preexec_fn=limit)
    assert done.returncode == 1
    assert done.stderr.count("\n") == 1
    assert "Cannot write" in done.stderr
    result = mtframe.run(config)
    assert result.steps["prepare"]["cached"]
    assert files_in(result.out / "model") == files_in(small_run.out / "model")


def test_two_runs_do_not_share_a_folder(tmp_path):
    with claimed(tmp_path / "run"):
        done = command("run", small_config(tmp_path))
    assert done.returncode == 1
    assert "Another run is using" in done.stderr


def test_what_is_not_ours_is_not_overwritten(tmp_path):
    (tmp_path / "model").mkdir()
    (tmp_path / "model/thesis.tex").write_text("years of work")
    with pytest.raises(MtframeError, match="was not made by mtframe"):
        mtframe.run(small_config(tmp_path), tmp_path)
    assert (tmp_path / "model/thesis.tex").read_text() == "years of work"


def test_several_test_sets_and_references(copy, tmp_path):
    second = tmp_path / "second.en"
    shutil.copy(copy / "translations/test.txt", second)
    long_form = (
        f'{{ source = "{SMALL}/test.de", references = ["{SMALL}/test.en", "{second}"], name = "both" }}'
    )
    result = mtframe.run(small_config(tmp_path), copy, settings=[f'data.test=["{SMALL}/tune", {long_form}]'])
    assert list(result.test) == ["tune", "both"]
    assert result.test["both"]["bleu"] == pytest.approx(100)
    assert "nrefs:2" in result.test["both"]["signature"]


@pytest.mark.parametrize(("preset", "start"), [("default", "zero"), ("fast", "zero"), ("fast", "uniform")])
def test_tuning_from_a_bad_start_ends_finite_and_better(copy, tmp_path, preset, start):
    settings = [f"preset={preset}", f"tune.start={start}", "tune.rounds=6"]
    result = mtframe.run(small_config(tmp_path), copy, settings=settings)
    scores = [each["bleu"] for each in result.tuning]
    assert max(scores) > max(scores[0], 80)
    assert all(abs(weight) < 1e6 for weight in result.weights.values())
    assert [each["hypotheses"] for each in result.tuning] == sorted(
        each["hypotheses"] for each in result.tuning
    )
