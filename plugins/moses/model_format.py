"""A moses.ini as a MODEL."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from mtframe import ModelFormat, MtframeError, Weights

if TYPE_CHECKING:
    from mtframe.engine import SystemSpec


class MosesIniFormat(ModelFormat):
    """Opens a moses.ini with its text tables and language models, wherever a command takes a MODEL."""

    name = "moses_ini"

    def recognizes(self, path: Path) -> bool:
        return path.is_file()

    def read(self, path: Path, plugin_files: Iterable[Path]) -> "tuple[SystemSpec, Weights]":
        from mtframe_plugins._moses_tables.binary import binary_table_at
        from mtframe_plugins.moses.system import read_moses_system

        if table := binary_table_at(path):
            raise MtframeError(f"{path} is {table.advice} Name that in a moses.ini, and give the moses.ini.")
        return read_moses_system(path, plugin_files)
