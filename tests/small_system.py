"""Configs for the small corpus, and the command line in this process."""

from pathlib import Path

from typer.testing import CliRunner

import mtframe
from mtframe.cli.app import app

SMALL = Path(mtframe.__file__).parent / "data" / "small"


def write_config(folder, plugins=(), test=None, train=SMALL / "train", rest=""):
    path = folder / "config.toml"
    path.write_text(
        f"plugins = {[Path(each).as_posix() for each in plugins]}\n"
        f"[data]\nsource = 'de'\ntarget = 'en'\ntrain = '{train}'\ntune = '{SMALL / 'tune'}'\n"
        f"test = {test or repr((SMALL / 'test').as_posix())}\n"
        f"[tune]\nrounds = 2\nnbest = 20\nretrain = false\n{rest}",
        "utf-8",
    )
    return path


def command(*arguments, exit_code=0):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == exit_code, result.output
    return result
