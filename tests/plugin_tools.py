"""For tests that install plugins and run commands as a user would."""

import os
import shutil
import site
import subprocess
import sys
import venv
from importlib.metadata import PackageNotFoundError, version

from mtframe_plugins.commands.demo.folder import SMALL_CORPUS

CONFIG = """
[data]
source = "de"
target = "en"
train = "corpus/train"
tune = "corpus/tune"
test = "corpus/test"
tokenize = "none"

[tune]
rounds = 1
nbest = 10

[rerank]
nbest = 10
"""


def small_config(folder, top=""):
    shutil.copytree(SMALL_CORPUS, folder / "corpus", dirs_exist_ok=True)
    (folder / "config.toml").write_text(top + CONFIG, "utf-8")
    return folder / "config.toml"


class Shell:
    """A POSIX shell in a new virtual environment that borrows this one's packages, and installs into itself."""

    def __init__(self, root, folder):
        self.folder = folder
        venv.create(root, symlinks=True)
        (self.packages,) = root.glob("lib/python*/site-packages")
        borrowed = "".join(f"import site; site.addsitedir({each!r})\n" for each in site.getsitepackages())
        (self.packages / "borrowed.pth").write_text(borrowed)
        for command in ("mtframe", "pip", "pytest"):
            (root / "bin" / command).write_text(f'#!/bin/sh\nexec python -P -m {command} "$@"\n')
            (root / "bin" / command).chmod(0o755)
        self._environment = os.environ | {"PATH": f"{root / 'bin'}{os.pathsep}{os.environ['PATH']}"}
        if _can_build_wheels():
            # This spares pip the download of setuptools. It reads the variable inverted.
            self._environment["PIP_NO_BUILD_ISOLATION"] = "0"

    def __call__(self, command):
        """What it printed, on both streams."""
        done = subprocess.run(
            command, shell=True, cwd=self.folder, env=self._environment, encoding="utf-8",
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False,
        )  # fmt: skip
        assert done.returncode == 0, f"{command}\n{done.stdout}"
        return done.stdout


def _can_build_wheels():
    try:
        return int(version("setuptools").partition(".")[0]) > 70
    except PackageNotFoundError:
        return False


def forget_modules(folder):
    for name, module in list(sys.modules.items()):
        if str(getattr(module, "__file__", "")).startswith(str(folder)):
            del sys.modules[name]
