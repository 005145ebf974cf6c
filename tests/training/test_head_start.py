"""The second process of a first run."""

import json
import subprocess
from pathlib import Path

import pytest

from mtframe import Workers
from mtframe.training import head_start as module
from mtframe.training.head_start import head_start


@pytest.fixture
def started(tmp_path, monkeypatch):
    """The processes that are started, for a cache that has had no rehearsal. They use the tests' own kernels."""
    processes = []

    class Recorded(subprocess.Popen):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            processes.append(self)

    monkeypatch.setattr(module, "named_folder", lambda: tmp_path / "cache")
    monkeypatch.setattr(subprocess, "Popen", Recorded)
    return processes


def test_a_cache_gets_one_rehearsal_which_tunes_without_aligning(started):
    with head_start(Workers(2)):
        (rehearsal,) = started
        assert rehearsal.wait() == 0
        out = next(each for each in rehearsal.args if each.startswith("--out=")).removeprefix("--out=")
        steps = json.loads(Path(out, "results.json").read_bytes())["steps"]
    assert "tune" in steps
    assert "align" not in steps
    assert not Path(out).exists()
    with head_start(Workers(2)):
        assert len(started) == 1


def test_a_run_that_fails_stops_its_rehearsal_and_leaves_it_to_the_next(started):
    for runs in (1, 2):
        with pytest.raises(ZeroDivisionError), head_start(Workers(2)):
            raise ZeroDivisionError
        assert len(started) == runs
        assert started[-1].returncode not in (None, 0)


def test_one_job_is_one_process(started):
    with head_start(Workers(1)):
        assert not started


def test_a_cache_that_cannot_be_written_gets_none(started, tmp_path):
    (tmp_path / "cache").write_text("a file")
    with head_start(Workers(2)):
        assert not started
