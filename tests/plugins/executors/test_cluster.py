"""Runs on a real scheduler with worker processes, all on this machine."""

import json
import shutil
import socket
import sys

import pytest
from run_tools import QUICK, files_in, small_config
from small_system import command

import mtframe
from mtframe import MtframeError
from mtframe.config.config import Config
from mtframe_plugins.executors.dask import cluster as clusters
from mtframe_plugins.executors.dask.worker import Setup, digest_of, flaws, libraries

distributed = pytest.importorskip("distributed")

# It notes which processes score with it, and ends the first one that finds the file `kill`.
WITNESS = """
import os
from pathlib import Path

import attrs

from mtframe import SentenceFeature

HERE = Path(__file__).parent


@attrs.define
class Witness(SentenceFeature):
    '''Counts letters.'''

    name = "witness"

    def score(self, hypothesis):
        if not (HERE / f"{os.getpid()}.pid").exists():
            (HERE / f"{os.getpid()}.pid").touch()
            try:
                (HERE / "kill").rename(HERE / "killed")
                os._exit(1)
            except FileNotFoundError:
                pass
        return sum(map(len, hypothesis.target))
"""


def local_cluster(workers):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=50,
    )


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(2) as started:
        yield started


def witnesses(folder):
    found = {int(path.stem) for path in folder.glob("*.pid")}
    for path in folder.glob("*.pid"):
        path.unlink()
    return found


def config_with_witness(folder, rest=""):
    (folder / "witness.py").write_text(WITNESS)
    return small_config(folder, f"{QUICK}[features.witness]\n{rest}", top='plugins = ["witness.py"]')


def test_a_run_gives_the_local_bytes_though_a_worker_dies(cluster, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # which the workers are not in
    # Several shards, so that their sums are added up.
    monkeypatch.setattr("mtframe.kit.links.model1.SHARD_CELLS", 1)
    monkeypatch.setattr("mtframe.kit.links.model1.SHARD_CELLS_PER_SLOT", 0)
    config = config_with_witness(tmp_path, "[features.ngram_hits]\n[features.model1]\n").name
    mtframe.run(config, "local")
    ours = witnesses(tmp_path)
    sent, spread = set(), clusters.DaskCluster.spread

    def noted(self, function, *rest):
        sent.add(function.__module__.removeprefix("mtframe."))
        return spread(self, function, *rest)

    monkeypatch.setattr(clusters.DaskCluster, "spread", noted)
    (tmp_path / "kill").touch()
    mtframe.run(config, "spread", cluster=cluster.scheduler_address)

    theirs = witnesses(tmp_path)
    assert (tmp_path / "killed").exists()
    assert len(theirs) > 1
    assert not theirs & ours
    assert sent == {
        "kit.links.model1", "kit.links.grids", "kit.phrases.extraction", "kit.ngram.counting",
        "mtframe_plugins._ngram_counts.counted_text", "training.tuning_text", "translation.search.space",
        "translation.system",
    }  # fmt: skip
    for part in ("model", "translations"):
        assert files_in(tmp_path / "spread" / part) == files_in(tmp_path / "local" / part)
    assert not list((tmp_path / "spread" / "cache").glob("*.partial"))


def test_an_ablation_is_tuned_by_the_workers(cluster, tmp_path, monkeypatch):
    def figures(name, *flags):
        out = tmp_path / name
        command("ablate", config, "--toggle", "lexicalized", "--seeds", 2, "--out", out, *flags)
        results = json.loads((out / "ablation.json").read_bytes())
        for system in (results["base"], *results["variants"].values()):
            del system["sentences_per_second"]
        return results

    config = small_config(tmp_path)
    local = figures("local")
    monkeypatch.setattr("mtframe.training.fitting.tune", None)  # so this process cannot
    assert figures("spread", "--cluster", cluster.scheduler_address) == local


def test_a_plugins_fault_on_a_worker_is_one_message(cluster, tmp_path):
    config = config_with_witness(tmp_path)
    (tmp_path / "witness.py").write_text(WITNESS.replace("return sum(", "return 1 / 0 + sum("))
    with pytest.raises(MtframeError, match=r"'witness'.*ZeroDivisionError"):
        mtframe.run(config, settings=["tune.enabled=false"], cluster=cluster.scheduler_address)


def test_workers_are_checked_before_any_step(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(clusters, "libraries", lambda: libraries() | {"numpy": "0.1"})
    with pytest.raises(
        MtframeError, match=r"127.0.0.1:\d+.*: It has numpy .*, and the run has 0.1\. Install"
    ):
        mtframe.run(small_config(tmp_path), cluster=cluster.scheduler_address)
    assert not list((tmp_path / "run" / "cache").iterdir())


def test_the_check_names_what_a_worker_lacks(tmp_path):
    file = tmp_path / "witness.py"
    file.write_text(WITNESS)
    (tmp_path / "run").mkdir()
    setup = Setup(tmp_path / "run", libraries(), {file: digest_of([file])}, {})
    assert flaws(setup) == []
    assert flaws(setup._replace(plugins={"far": ("mtframe-far", ""), "lm": ("mtframe", "other")})) == [
        "It lacks the plugin 'far'. Install mtframe-far.",
        "Its plugin 'lm' has other code. Install the same mtframe, and restart it.",
    ]
    file.write_text(WITNESS + "\n")
    assert "another version of the plugin file" in flaws(setup)[0]
    file.unlink()
    shutil.rmtree(setup.folder)
    folder, plugin = flaws(setup)
    assert f"cannot write to the run's folder {tmp_path}" in folder
    assert f"does not see the plugin file {file}" in plugin


def test_a_scheduler_that_goes_away_is_one_message(tmp_path, monkeypatch):
    monkeypatch.setattr(clusters, "PATIENCE_SECONDS", 3)
    configs = [Config.read(small_config(tmp_path))]
    with (
        local_cluster(1) as own,
        clusters.on_cluster(own.scheduler_address, configs, tmp_path, mtframe.Workers(1)) as workers,
    ):
        assert list(workers.spread(pow, 2, range(70))) == [2**power for power in range(70)]
        own.close()
        with pytest.raises(MtframeError, match="was lost"):
            list(workers.spread(pow, 2, range(70)))


def test_a_cluster_that_cannot_be_used_is_one_message(tmp_path, monkeypatch, capfd):
    def refused(address, message):
        with pytest.raises(MtframeError, match=message):
            mtframe.run(small_config(tmp_path), cluster=address)

    monkeypatch.setattr(clusters, "PATIENCE_SECONDS", 1)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        refused(address, f"No Dask scheduler answers at {address}")
    refused("", "takes a Dask scheduler's address")
    assert capfd.readouterr().err == ""
    with local_cluster(0) as empty:
        refused(empty.scheduler_address, "has no workers")
    monkeypatch.setitem(sys.modules, "distributed", None)
    refused(address, r"pip install 'mtframe\[cluster\]'")
