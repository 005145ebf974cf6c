import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from mtframe.cli.app import app
from mtframe.engine import Config


def test_the_offline_demo_translates_sensibly(tmp_path):
    command = [
        sys.executable,
        "-c",
        "from mtframe.cli import main; main()",
        "demo",
        "--offline",
        "--jobs",
        "1",
    ]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert "Offline" in done.stderr
    assert "source     Der Kaffee ist leider kalt.\nmtframe    The coffee is" in done.stdout
    bleu = json.loads((tmp_path / "mtframe-demo" / "run" / "results.json").read_text())["test"]["test"][
        "bleu"
    ]
    assert bleu > 70
    assert f"BLEU {bleu:.2f}" in done.stdout


def demo(*arguments):
    return CliRunner().invoke(app, ["demo", *map(str, arguments)])


@pytest.mark.parametrize("job", ["sentences", "words", "spelling", "catalogue"])
def test_each_demos_data_is_recognised_as_its_task(job, tmp_path):
    assert demo(job, "--offline", "--no-run", "--out", tmp_path).exit_code == 0
    assert not (tmp_path / "run").exists()
    assert Config.read(tmp_path / "config.toml").task.name == job


def test_a_shipped_demo_shows_examples_and_keeps_the_users_changes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    demo("spelling", "--no-run")
    test_set = tmp_path / "mtframe-demo-spelling" / "test.tsv"
    test_set.write_text(mine := "old\tmodern\nWo iſt der Caffee?\tWo ist der Kaffee?\n", "utf-8")
    done = demo("spelling", "--jobs", "1", "--set", "preset=fast")
    assert "source     Wo iſt der Caffee?\nmtframe    Wo ist der Kaffee?\n" in done.stdout
    assert "Keeping your" in done.stderr
    assert test_set.read_text("utf-8") == mine


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["words", "--language", "fr"], "one set of data"), (["--no-run", "--with", "model1"], "makes none")],
)
def test_a_flag_that_would_be_ignored_is_refused(arguments, message, tmp_path):
    assert message in str(demo(*arguments, "--out", tmp_path).exception)
    assert list(tmp_path.iterdir()) == []
