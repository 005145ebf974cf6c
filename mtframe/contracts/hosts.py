"""Plugins that stand between mtframe and other programs. They work with the names in `mtframe.engine`."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING

from mtframe.contracts.plugin import Plugin
from mtframe.values.nbest import Weights
from mtframe.values.workers import Workers

if TYPE_CHECKING:
    from mtframe.config.config import Config
    from mtframe.translation.spec import SystemSpec


class ModelFormat(Plugin, ABC):
    """Another toolkit's way to describe a system. It is asked about a MODEL that is no model folder."""

    @abstractmethod
    def recognizes(self, path: Path) -> bool: ...

    @abstractmethod
    def read(self, path: Path, plugin_files: Iterable[Path]) -> "tuple[SystemSpec, Weights]":
        """The system as plugins, each with the folder of its model."""


class Executor(Plugin, ABC):
    """Runs the tasks of `Workers.spread` elsewhere. It is chosen by the address given to `--cluster`."""

    @abstractmethod
    def recognizes(self, address: str) -> bool: ...

    @abstractmethod
    def connect(
        self, address: str, configs: "Sequence[Config]", scratch: Path, workers: Workers
    ) -> AbstractContextManager[Workers]:
        """`workers` with a `cluster` that can run these configs. `scratch` is a folder of the run's."""
