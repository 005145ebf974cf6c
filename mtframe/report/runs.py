"""`mtframe.run`: a run with its report."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from mtframe.contracts.workers import Workers
from mtframe.pipeline.config import Config
from mtframe.pipeline.experiment import Experiment
from mtframe.pipeline.run import RunResult, claimed, run_experiment


def run(
    config: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    *,
    jobs: int | None = None,
    enable: Iterable[str] = (),
    disable: Iterable[str] = (),
    settings: Iterable[str] = (),
) -> RunResult:
    """Train, tune and test, as `mtframe run` does with --out, --jobs, --with, --without and --set."""
    checked = Config.read(Path(config), enable, disable, settings)
    return run_config(checked, None if out is None else Path(out), Workers(jobs) if jobs else Workers())


def run_config(config: Config, out: Path | None, workers: Workers) -> RunResult:
    out = out or config.path.parent / "run"
    with claimed(out) as store:
        return run_experiment(Experiment(config, store, workers), store, out)
