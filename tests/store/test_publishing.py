"""A rerun loses nothing of the user's, and a run's results change together or not at all."""

import json
import os
import random
import shutil
import signal
import subprocess
import sys
import time

import pytest
from run_tools import SMALL, files_in, small_config

import mtframe
from mtframe import MtframeError, PluginError
from mtframe.store.publishing import finish_publishing, publishing

CHANGE = "features.lm.order=2"
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX links and signals")


@pytest.fixture
def out(small_run, tmp_path):
    return shutil.copytree(small_run.out, tmp_path / "run")


def results_in(out):
    """All that must change together. Times are left out, since they differ from run to run."""
    results = json.loads((out / "results.json").read_bytes())
    del results["steps"]
    for scores in results["test"].values():
        del scores["sentences_per_second"]
    return files_in(out / "model"), files_in(out / "translations"), results


def test_the_users_own_files_stay_where_they_are(out, tmp_path):
    names = ["model/NOTES.txt", "model/mine/deep/terms.tsv", "model/features/lm/why", "translations/post.txt"]
    for name in names:
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (out / name).write_text(name)
    mtframe.run(small_config(tmp_path), out, disable="lm")
    assert [(out / name).read_text() for name in names] == names
    assert not (out / "set-aside").exists()
    assert "lm" not in mtframe.load(out).weights


@pytest.mark.parametrize("name", ["model/weights.json", "model/manifest.json", "translations/test.txt"])
@pytest.mark.parametrize("settings", [(), CHANGE])
def test_an_edited_file_is_set_aside_and_the_run_says_where(out, tmp_path, name, settings):
    edited = (
        (out / name)
        .read_bytes()
        .replace(b'"lm": ', b'"lm": 1', 1)
        .replace(b'"pop_limit": ', b'"pop_limit": 1')
    )
    edited += b"\n"
    (out / name).write_bytes(edited)
    result = mtframe.run(small_config(tmp_path), out, settings=settings)
    (kept,) = (path for path in (out / "set-aside").rglob("*") if path.is_file())
    assert kept.read_bytes() == edited
    assert str(kept.parent) in "".join(result.warnings)
    assert mtframe.load(out).weights == result.weights


FAILS_ON_THE_TEST_SET = """
from mtframe import LineStep

class Late(LineStep):
    name = "late"

    def translate(self, segments, count, inner):
        raise RuntimeError("too late")
"""


def test_a_late_failure_leaves_all_the_old_results(out, tmp_path):
    before = results_in(out), (out / "report.html").read_bytes()
    (tmp_path / "late.py").write_text(FAILS_ON_THE_TEST_SET)
    with pytest.raises(PluginError, match="too late"):
        mtframe.run(small_config(tmp_path), out, plugins=tmp_path / "late.py", enable="late", settings=CHANGE)
    assert (results_in(out), (out / "report.html").read_bytes()) == before


def test_the_translations_of_a_dropped_test_set_go(out, tmp_path):
    mtframe.run(small_config(tmp_path), out, settings=f"data.test={SMALL / 'tune'}")
    assert [path.name for path in (out / "translations").iterdir()] == ["tune.txt"]


@posix_only
@pytest.mark.parametrize("linked", ["run", "run/model", "run/translations", "run/cache"])
def test_a_folder_may_be_a_link(out, tmp_path, linked):
    link = tmp_path / linked
    real = link.rename(tmp_path / "elsewhere")
    link.symlink_to(real)
    result = mtframe.run(small_config(tmp_path), out, settings=CHANGE)
    assert link.readlink() == real
    assert result.steps["align"]["cached"]
    assert mtframe.load(out).weights == result.weights


def test_a_test_line_that_is_too_long_is_refused_before_training(tmp_path):
    for language in ("de", "en"):
        (tmp_path / f"long.{language}").write_text("ein Wort\n" + "Wort " * 30_000 + "\n")
    with pytest.raises(MtframeError, match=r"long\.de, line 2"):
        mtframe.run(small_config(tmp_path), tmp_path / "run", settings=f"data.test={tmp_path / 'long'}")
    assert not list((tmp_path / "run/cache").glob("align*"))


class Killed(BaseException):
    pass


@pytest.mark.parametrize("renames", range(4))
def test_a_change_that_was_cut_short_is_finished_by_the_next_to_come(tmp_path, monkeypatch, renames):
    for name in "ab":
        (tmp_path / name).write_text("old")
    allowed = iter(range(renames))

    def rename(source, target):
        if next(allowed, None) is None:
            raise Killed
        os.replace(source, target)  # noqa: PTH105

    with monkeypatch.context() as patch:
        patch.setattr("pathlib.Path.rename", rename)
        with pytest.raises(Killed), publishing(tmp_path) as publication:
            publication.write("a", "new")
            publication.write("b", "new")
    assert len({path.read_text() for path in tmp_path.glob("[ab]")}) <= 1
    finish_publishing(tmp_path)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "new", "b": "new"}


# Warm, it forks a run for each line that it reads, which saves a start of Python for each kill.
FORKING = """
import os, sys, mtframe
config, warm, out, change = sys.argv[1:]
mtframe.run(config, warm, jobs=1, settings=change)
print("ready", flush=True)
for _ in sys.stdin:
    if (child := os.fork()) == 0:
        mtframe.run(config, out, jobs=1, settings=change)
        os._exit(0)
    print(child, flush=True)
    os.waitid(os.P_PID, child, os.WEXITED | os.WNOWAIT)
    print("ended", flush=True)
"""


@pytest.mark.skipif(not hasattr(os, "waitid"), reason="needs POSIX processes")
def test_a_run_killed_at_random_moments_leaves_the_old_results_or_the_new(small_run, tmp_path):
    config = small_config(tmp_path)
    warm = shutil.copytree(small_run.out, tmp_path / "warm")
    out = tmp_path / "run"
    words = [sys.executable, "-c", FORKING, config, warm, out, CHANGE]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as runner:

        def run(killed_after=None):
            print(file=runner.stdin, flush=True)
            child = int(runner.stdout.readline())
            if killed_after is not None:
                time.sleep(killed_after)
                os.kill(child, signal.SIGKILL)
            assert runner.stdout.readline() == "ended\n"

        assert runner.stdout.readline() == "ready\n"
        old = results_in(small_run.out)
        new = results_in(warm)
        assert old != new
        shutil.copytree(small_run.out, out)
        started = time.perf_counter()
        run()
        duration = time.perf_counter() - started
        moments = random.Random(1)
        for _ in range(6):
            shutil.rmtree(out)
            shutil.copytree(small_run.out, out)
            # Results are written last, so late moments matter most.
            run(killed_after=duration * moments.random() ** 0.3)
            mtframe.load(out)
            assert results_in(out) in (old, new)
            run()
            assert results_in(out) == new
