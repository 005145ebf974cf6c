"""The executor for Dask."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING

from mtframe import Executor, Workers

if TYPE_CHECKING:
    from mtframe.engine import Config


class Dask(Executor):
    """Shares a run's work with a Dask cluster, given its scheduler's address. Needs the extra `cluster`."""

    name = "dask"

    def recognizes(self, address: str) -> bool:
        return True

    def connect(
        self, address: str, configs: "Sequence[Config]", scratch: Path, workers: Workers
    ) -> AbstractContextManager[Workers]:
        from mtframe_plugins.executors.dask.cluster import on_cluster

        return on_cluster(address, configs, scratch, workers)
