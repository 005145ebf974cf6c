"""Finding the executor for a cluster's address."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from mtframe.config.config import Config
from mtframe.errors import MtframeError
from mtframe.registry import kinds
from mtframe.values.workers import Workers


def on_cluster(
    address: str | None, configs: Sequence[Config], scratch: Path, workers: Workers
) -> AbstractContextManager[Workers]:
    """Workers that can run these configs on the cluster, if there is one. `scratch` is the store's folder."""
    if address is None:
        return nullcontext(workers)
    everything = [each for config in configs for each in (config, *config.candidates.values())]
    # A built-in one may take any address, so that it can say what is wrong with it.
    for plugin_class in sorted(
        configs[0].registry.of_kind(kinds.EXECUTOR), key=lambda each: each.is_built_in
    ):
        executor = plugin_class.cls()
        if executor.recognizes(address):
            return executor.connect(address, everything, scratch, workers)
    raise MtframeError(f"--cluster {address}: no installed executor takes it. `mtframe plugins` lists them.")
