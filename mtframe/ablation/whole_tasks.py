"""An ablation's systems as whole tasks, so that their weights are optimised on the cluster too.

A worker reads the run's steps and writes new ones to a folder of its own. Only the run adds them to its store.
"""

import logging
import shutil
import uuid
from collections.abc import Sequence
from pathlib import Path

from mtframe.config.config import Config
from mtframe.store.steps import Step, Store, replace_folder
from mtframe.training.trial import choose
from mtframe.values.workers import Workers

log = logging.getLogger(__name__)


def tune_and_test(systems: Sequence[tuple[Config, Sequence[int]]], store: Store, workers: Workers) -> None:
    """Leaves in the store the steps of these systems, each with its seeds.

    One that fails is passed over: the ablation then takes its steps itself, and reports what goes wrong.
    """
    ready: list[tuple[Config, int]] = []
    for config, seeds in systems:
        try:
            _ = choose(config, store, workers).experiment.untuned
            ready += [(config, seed) for seed in seeds]
        except Exception:
            if not ready:
                raise  # without the base, there is nothing to compare with
    for outcome in workers.spread(_replicate, (store.root, workers), ready, "Tuning and testing variants"):
        if isinstance(outcome, str):
            log.info("A system failed as one task, and will be tried step by step: %s", outcome)
        else:
            _adopt(outcome, store)


class _Overlay(Store):
    def __init__(self, run: Path) -> None:
        super().__init__(run / f"variant-{uuid.uuid4().hex}.partial", logging.DEBUG)
        self._run = run
        for trace in run.glob("*.reads"):
            shutil.copy(trace, self.root)

    def find(self, name: str, key: str) -> Step | None:
        """The run has just checked the models. Other steps are checked when it comes to use them."""
        folder = self._run / self._folder(name, key).name
        return (
            Step(key, folder)
            if self._record(folder).exists() and folder.is_dir()
            else super().find(name, key)
        )


def _replicate(common: tuple[Path, Workers], system: tuple[Config, int]) -> Path | str:
    """The folder with the new steps, or what went wrong."""
    run, workers = common
    config, seed = system
    store = _Overlay(run)
    try:
        experiment = choose(config, store, workers).experiment.with_tuning_seed(seed)
        for name in experiment.test_sets:
            experiment.test(name)
    except Exception as error:
        shutil.rmtree(store.root, ignore_errors=True)
        return str(error)
    return store.root


def _adopt(root: Path, store: Store) -> None:
    """A step's record goes last, since it says that the step is whole."""
    for record in root.glob("*.json"):
        if not (store.root / record.name).exists():
            replace_folder(record.with_suffix(""), store.root / record.stem)
            record.replace(store.root / record.name)
    shutil.rmtree(root, ignore_errors=True)
