"""Kernels and their cache, as another package meets them."""

import os
import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import mtframe
import mtframe_plugins
from mtframe.kit.kernel import lean_kernel
from mtframe.native import kernel, kernel_cache
from mtframe.native.pointers import flatten

CALLER = """
from mtframe.kit.kernel import {decorator}
from ..shared.callee import factor

@{decorator}
def scaled(value):
    return value * factor()
"""
CALLEE = """
from mtframe.kit.kernel import inner

@inner
def factor():
    return {}
"""
# Prints the result, whether numba was imported, and whether it compiled anything.
USE = """
import sys
from mtframe.native import kernel
compiled = []
kernel._compiling = compiled.append
from own.search.caller import scaled
print(scaled(5), "numba" in sys.modules, bool(compiled))
"""


class Package:
    def __init__(self, folder, decorator):
        self.folder = folder
        for name in ("own", "own/search", "own/shared"):
            (folder / name).mkdir()
            (folder / name / "__init__.py").touch()
        (folder / "own/search/caller.py").write_text(CALLER.format(decorator=decorator))
        self.set_factor(2)

    def set_factor(self, factor):
        (self.folder / "own/shared/callee.py").write_text(CALLEE.format(factor))

    def start(self, **settings):
        path = os.pathsep.join([str(self.folder), os.environ.get("PYTHONPATH", "")])
        own = {
            "MTFRAME_CACHE": str(self.folder / "cache"),
            "PYTHONDONTWRITEBYTECODE": "1",
            "PYTHONPATH": path,
        }
        return subprocess.Popen(
            [sys.executable, "-c", USE],
            env=os.environ | own | settings,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def use(self, **settings):
        return self.start(**settings).communicate()[0].strip()


@pytest.mark.parametrize(("decorator", "needs_numba"), [("kernel", True), ("lean_kernel", False)])
def test_a_kernel_is_kept_until_it_is_damaged_or_its_callee_changes(tmp_path, decorator, needs_numba):
    package = Package(tmp_path, decorator)
    assert package.use() == "10 True True"
    for file in tmp_path.glob("cache/**/*.code"):
        file.write_bytes(file.read_bytes()[:-100])
    assert package.use() == "10 True True"
    assert package.use() == f"10 {needs_numba} False"
    package.set_factor(3)
    assert package.use() == "15 True True"


def test_of_two_processes_that_lack_a_kernel_one_compiles_it(tmp_path):
    package = Package(tmp_path, "lean_kernel")
    processes = [package.start(), package.start()]
    outputs = sorted(process.communicate()[0].strip() for process in processes)
    assert outputs == ["10 False False", "10 True True"]


def test_processors_of_other_features_share_no_machine_code(monkeypatch):
    folders = set()
    for features in ("+avx2,+fma", "-avx2,-fma"):
        monkeypatch.setenv("NUMBA_CPU_FEATURES", features)
        folders.add(kernel_cache.kernel_folder.__wrapped__())
    monkeypatch.delenv("NUMBA_CPU_FEATURES")
    assert len(folders | {kernel_cache.kernel_folder.__wrapped__()}) == 3


def test_switching_numba_off_is_explained(tmp_path):
    command = [sys.executable, "-m", "mtframe", "lm", "build", __file__, "--arpa", tmp_path / "lm.arpa"]
    done = subprocess.run(
        command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True
    )
    assert done.returncode
    assert "NUMBA_DISABLE_JIT is set" in done.stderr
    assert "Unset it" in done.stderr
    assert "Traceback" not in done.stderr


class Scaled(NamedTuple):
    values: np.ndarray
    scale: float


@lean_kernel
def corner(scaled, row, negated=False):
    if row >= len(scaled.values):
        raise ValueError("no such row")
    value = scaled.values[row, -1] * scaled.scale
    return -value if negated else value, row - 1, negated


@pytest.mark.parametrize("view", [lambda a: a, np.transpose, lambda a: a[::-2, 1:]])
def test_a_direct_call_gives_what_python_gives(view):
    scaled = Scaled(view(np.arange(12, dtype=np.int16).reshape(4, 3)), 0.5)
    assert corner(scaled, 0) == corner.py_func(scaled, 0)
    assert corner(scaled, 1, negated=True) == corner.py_func(scaled, 1, True)
    with pytest.raises(ValueError, match="no such row"):
        corner(scaled, 9)


def test_records_that_were_saved_and_loaded_need_no_other_kernel(tmp_path):
    records = np.zeros(2, np.dtype([("key", "i8"), ("id", "i4")], align=True))
    np.save(tmp_path / "records.npy", records)
    unpadded = np.zeros(2, [("key", "i8"), ("id", "i4")])
    arrays = (records, np.load(tmp_path / "records.npy"), unpadded)
    made, loaded, other = (kernel._spelt(flatten((array,))[0]) for array in arrays)
    assert made == loaded != other


def test_one_module_imports_the_private_parts_of_numba():
    private = re.compile(r"^\s*(from|import) numba\.(?!extending\b)", re.MULTILINE)
    roots = [Path(folder) for package in (mtframe, mtframe_plugins) for folder in package.__path__]
    files = [file for root in roots for file in root.rglob("*.py")]
    assert [file.name for file in files if private.search(file.read_text("utf-8"))] == ["numba_internals.py"]


def test_a_users_kernel_may_count_from_the_end_of_an_array():
    @lean_kernel
    def element(values, index):
        return values[index]

    assert element(np.arange(5), -2) == 3
