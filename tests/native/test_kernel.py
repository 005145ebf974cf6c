"""The cache of compiled kernels, as another package's kernels meet it."""

import os
import subprocess
import sys

CALLER = """
from mtframe.kit.kernel import kernel
from .callee import factor

@kernel
def scaled(value):
    return value * factor()
"""
CALLEE = """
from mtframe.kit.kernel import inner
from . import caller

@inner
def factor():
    return {}
"""
USE = (
    "from own.caller import scaled, factor;print(scaled(5), factor(), sum(scaled.stats.cache_hits.values()))"
)


def test_a_change_in_a_kernel_that_another_calls_is_noticed(tmp_path):
    (tmp_path / "own").mkdir()
    (tmp_path / "own/__init__.py").write_text("from .caller import scaled\n")
    (tmp_path / "own/caller.py").write_text(CALLER)
    environment = os.environ | {"MTFRAME_CACHE": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
    for factor, expected in [(2, "10 2 0"), (2, "10 2 1"), (3, "15 3 0")]:
        (tmp_path / "own/callee.py").write_text(CALLEE.format(factor))
        output = subprocess.check_output(
            [sys.executable, "-c", USE], cwd=tmp_path, env=environment, text=True
        )
        assert output.strip() == expected
