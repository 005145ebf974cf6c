import subprocess
import sys

import pytest
from typer.testing import CliRunner

from mtframe import MtframeError
from mtframe.cli.app import app
from mtframe.kit.storage import cache_folder

TRANSLATE = """
import sys, mtframe
mtframe.load(sys.argv[1]).nbest("Ein Mann liest heute.", 3)
print("numba" in sys.modules)
"""


def compile_(*arguments):
    return CliRunner().invoke(app, ["compile", *map(str, arguments)], catch_exceptions=False)


def test_afterwards_a_model_translates_without_numba(small_run):
    result = compile_(small_run.out / "model", "words", "--set", "preset=fast", "--jobs", 1)
    assert (result.exit_code, result.stdout) == (0, f"The kernels are in {cache_folder()}\n")
    command = [sys.executable, "-c", TRANSLATE, small_run.out / "model"]
    assert subprocess.check_output(command, text=True) == "False\n"


def test_a_mistake_is_named(tmp_path):
    with pytest.raises(MtframeError, match="'sentence' is no model, and none of the jobs sentences, "):
        compile_("sentence")
    with pytest.raises(MtframeError, match=r"^Compiling for .* failed: .* so it is not a model"):
        compile_(tmp_path)
