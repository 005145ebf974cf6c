"""What a run tells the author of a faulty plugin, in output that is redirected."""

import os
import subprocess
import sys

import pytest
from small_system import write_config

import mtframe
from mtframe import PluginError


def config_with(folder, base, method):
    code = f"from mtframe import *\n\nclass Mine({base}):\n    name = 'mine'\n\n    def {method}\n"
    (folder / "mine.py").write_text(code)
    use = "use = 'mine'" if base == "Tuner" else f"[{'reordering' if 'Model' in base else 'features'}.mine]"
    config = write_config(folder, [folder / "mine.py"], rest=use)
    config.write_text("preset = 'fast'\n" + config.read_text())
    return config


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return tmp_path_factory.mktemp("run")


@pytest.mark.parametrize(
    ("base", "method", "expected"),
    [
        ("Tuner", "learn(self, tuning): pass", "returned a NoneType.*must return a dict"),
        ("Tuner", "learn(self, tuning): return {'lmm': 1}", "'lmm'.*Did you mean 'lm'"),
        ("Tuner", "learn(self, tuning): return {'lm': float('nan')}", "nan for 'lm'.*finite numbers"),
        ("Tuner", "learn(self, tuning): return tuning.nbest", r"'nbest' \(.*mine.py, line 6\).*tuning.lists"),
        ("StatefulFeature", "extend(self, state, phrase): return 1.0, phrase.end", "score swapped"),
        ("ReorderingModel", "score(self, phrase): return (0.5, 0.25, 0.25) * 2", "apply math.log"),
    ],
)
def test_the_message_names_the_plugin_and_the_remedy(base, method, expected, tmp_path, out):
    with pytest.raises(PluginError, match=rf"'mine' \(from .*mine.py\).*{expected}"):
        mtframe.run(config_with(tmp_path, base, method), out=out, jobs=1)


def test_numbas_reason_for_not_compiling_has_no_colour(tmp_path, out):
    config = config_with(tmp_path, "StatefulFeature", "extend(self, state, phrase): return 0, len(dir())")
    done = subprocess.run(
        [sys.executable, "-m", "mtframe", "run", config, "--out", out, "-j1", "--set", "tune.enabled=false"],
        env=os.environ | {"NUMBA_COLOR_SCHEME": "dark_bg", "TERM": "xterm-256color"},
        capture_output=True,
        text=True,
        check=True,
    )
    assert "'mine' runs as Python" in done.stderr
    assert "\x1b" not in done.stdout + done.stderr
