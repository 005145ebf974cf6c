"""One system after another, each tuned and tested with several seeds."""

import gc
import logging
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import attrs
import numpy as np

from mtframe.config.config import Config
from mtframe.contracts.metric import Metric
from mtframe.corpus.data import Row
from mtframe.errors import MtframeError
from mtframe.store.steps import Store
from mtframe.training.evaluation import Tested, reported_metrics
from mtframe.training.experiment import Experiment
from mtframe.training.trial import Chosen, choose
from mtframe.values.ragged import Array
from mtframe.values.workers import Workers

log = logging.getLogger(__name__)


class Base(NamedTuple):
    """The system that the others are compared with, on its test sets and by its metrics."""

    config: Config  # of the candidate that was chosen, if there was a trial
    trial: Sequence[Mapping[str, Any]]
    corpus_counts: Mapping[str, int]
    tuning_sentences: int
    test_sets: Mapping[str, Sequence[Row]]
    metrics: Sequence[Metric]  # first the one that it aims at

    @staticmethod
    def of(chosen: Chosen) -> "Base":
        experiment = chosen.experiment
        metrics = reported_metrics(experiment.config, experiment.prepared.spec.frontend())
        return Base(
            experiment.config,
            chosen.trial,
            experiment.prepared.counts,
            len(experiment.tuning_rows),
            experiment.test_sets,
            [each.plugin for each in metrics],
        )


class Replicate(NamedTuple):
    """One system, tuned with one seed."""

    tests: Mapping[str, Tested]
    statistics: Mapping[str, Mapping[str, Array]]  # by each of the base's metrics, and then by test set
    tuning_score: float | None  # None without tuning, or with tuning for another metric than the base's
    tuning_bleu: float | None
    model_bytes: int

    def statistics_of(self, metric: Metric, test_sets: Sequence[str]) -> Array:
        return np.concatenate([self.statistics[metric.name][name] for name in test_sets])


def tuning_seeds(config: Config, count: int) -> list[int]:
    """The first is the config's own, so that a run's tuning is not done again."""
    return [(config.tuning_seed + index) % 2**31 for index in range(count)]


@attrs.define
class Runner:
    """The first system that it is given is the base."""

    store: Store
    workers: Workers
    seeds: int
    total: int
    started: int = 0
    base: Base = attrs.field(default=None)

    def replicates(self, name: str, config: Config) -> list[Replicate]:
        before = self.started
        self.started += self.seeds
        # The last system's models refer to themselves, so they would stay open for a long while.
        gc.collect()
        chosen = choose(config, self.store, self.workers)
        self.base = self.base or Base.of(chosen)
        if chosen.experiment.test_sets != self.base.test_sets:
            raise MtframeError("it holds out another test set than the base. Name one in [data] test.")
        metric = self.base.metrics[0]
        replicates = []
        for number, seed in enumerate(tuning_seeds(config, self.seeds), before + 1):
            began = time.perf_counter()
            replicate = self._replicate(chosen.experiment.with_tuning_seed(seed))
            score = metric.score(replicate.statistics_of(metric, list(replicate.tests)).sum(axis=0))
            seconds = time.perf_counter() - began
            message = "[%d/%d] %s, seed %d: %s %.2f, %.1f s"
            log.info(message, number, self.total, name, seed, metric.title, score, seconds)
            replicates.append(replicate)
        return replicates

    def _replicate(self, experiment: Experiment) -> Replicate:
        trained = [each.folder for _, each in experiment.untuned]
        with _only_warnings():
            tests = {name: experiment.test(name) for name in experiment.test_sets}
        trained += [each.folder for each in experiment.tested.spec.sections.get("rerank", ())]
        size = sum(path.stat().st_size for folder in trained for path in folder.rglob("*") if path.is_file())
        statistics = {
            metric.name: {
                name: _statistics(metric, tested, self.base.test_sets[name]) for name, tested in tests.items()
            }
            for metric in self.base.metrics
        }
        rounds = experiment.tuned["rounds"]
        aim = self.base.metrics[0]
        scores = [each["score"] for each in rounds if experiment.config.metric.name == aim.name]
        tuning_score = max(scores, key=lambda score: aim.sign * score, default=None)
        tuning_bleu = max((each["bleu"] for each in rounds), default=None)
        return Replicate(tests, statistics, tuning_score, tuning_bleu, size)


def _statistics(metric: Metric, tested: Tested, rows: Sequence[Row]) -> Array:
    """A variant that aims at another metric, or has another tokeniser, may not have reported this one."""
    if metric.name in tested.scores:
        return tested.statistics(metric.name)
    return np.asarray(metric.statistics_all(tested.texts, [row[1:] for row in rows]), np.float64)


@contextmanager
def _only_warnings() -> Iterator[None]:
    loggers = [logging.getLogger(f"mtframe.{name}") for name in ("store.steps", "training.tuning")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.WARNING)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
