"""The keys of a config that belong to no plugin."""

import re
from pathlib import Path
from typing import Any, Literal

import attrs

from mtframe.contracts.plugin import option
from mtframe.errors import MtframeError
from mtframe.values.nbest import MAX_NBEST
from mtframe.values.workers import DEFAULT_MEMORY

LEAST_MEMORY = 1 << 20
AUTO = "auto"


@attrs.frozen
class General:
    seed: int = option(1, "Seeds everything that is random.", minimum=0, maximum=2**31 - 1)
    preset: Literal["fast", "default", "best"] = option("default", "Trades time for quality.")
    defaults: bool = option(True, "With false, only the features and reordering models named here are on.")
    plugins: list[Path] = option([], "Local Python files that offer plugins.")
    memory: str = option(f"{DEFAULT_MEMORY >> 30}GB", "What training may use before it spills to disk.")
    task: str = option(AUTO, "The kind of job, which supplies the presets. By default the data decides.")

    def __attrs_post_init__(self) -> None:
        if self.memory_bytes < LEAST_MEMORY:
            raise MtframeError(f'memory is "{self.memory}". Give a size from 1MB up, like "500MB" or "2GB".')

    @property
    def memory_bytes(self) -> int:
        size = re.fullmatch(r"([0-9]{1,9}(?:\.[0-9]+)?) ?([MGT])I?B?", self.memory.strip().upper())
        return int(float(size[1]) * 1024 ** (2 + "MGT".index(size[2]))) if size else 0


@attrs.frozen
class Tuning:
    enabled: bool = option(True, "With false, the starting weights are kept.")
    rounds: int = option(10, "The most times that weights are optimised.", minimum=1)
    nbest: int = option(100, "Translations of each sentence in each round.", minimum=1, maximum=MAX_NBEST)
    start: Literal["default", "uniform", "zero"] = option("default", "The starting weights.")
    weights: dict[str, Any] = option({}, "Starting weights by score name, over those of `start`.")
    seed: int | None = option(None, "Seeds tuning alone.", minimum=0, maximum=2**31 - 1)
    metric: str | None = option(None, "What the run aims at. The task supplies the default.")
    folds: int = option(
        0,
        "From 2 up: also tune on the training pairs, each decoded by a system trained without its fold.",
        minimum=0,
        maximum=20,
    )
    unseen: bool = option(
        False, "Tune only on lines that the training corpus lacks, and on each of them once."
    )
    retrain: bool = option(False, "After tuning, train again with the tuning set and all held-out pairs.")
    trial_rounds: int = option(2, "The rounds of tuning that each candidate in [trial] gets.", minimum=1)
    combine: int = option(1, "How many of the best candidates in [trial] go into the model.", minimum=1)


@attrs.frozen
class Reranking:
    enabled: bool = option(True, "With false, the section is ignored.")
    nbest: int = option(100, "Translations that the second pass chooses among.", minimum=1, maximum=MAX_NBEST)


@attrs.frozen
class Learning:
    replay: bool = option(
        False,
        "Tune the weights of what corrections teach, by translating and learning the tuning set in order.",
    )
