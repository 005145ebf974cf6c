"""Tuning and testing a base system and its variants with several seeds, in one store of steps."""

import json
import logging
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np

from mtframe.ablation.significance import CONFIDENCE, METRICS, TRIALS, compare, holm
from mtframe.ablation.variants import Variant
from mtframe.ablation.whole_tasks import tune_and_test
from mtframe.config.config import Config
from mtframe.corpus.data import Row
from mtframe.errors import MtframeError
from mtframe.kit.storage import load_array
from mtframe.store.steps import Store, release
from mtframe.training.experiment import Experiment
from mtframe.values.ragged import Array
from mtframe.values.workers import Workers

log = logging.getLogger(__name__)

ABLATION_FORMAT = 1
Figures = dict[str, Any]


class Replicate(NamedTuple):
    """One system, tuned with one seed."""

    tests: Mapping[str, Path]  # by test set, the folder that `evaluate` filled
    tuning_bleu: float | None
    model_bytes: int

    def scores(self, test_set: str) -> Figures:
        return dict(json.loads((self.tests[test_set] / "scores.json").read_bytes()))

    def statistics(self, metric: str, test_sets: Sequence[str]) -> Array:
        return np.concatenate(
            [load_array(self.tests[name], f"metric-{metric}", np.float64, 2) for name in test_sets]
        )


@attrs.frozen
class Ablation:
    test_sets: Mapping[str, Sequence[Row]]
    base: Sequence[Replicate]
    variants: Mapping[str, Sequence[Replicate]]
    results: Figures  # what `ablation.json` holds


def run_ablation(
    config: Config, variants: Sequence[Variant], seeds: int, store: Store, workers: Workers
) -> Ablation:
    """A variant that fails is listed with its error, and the others go on."""
    # With fewer systems than threads, the cluster is busier with one system's chunks at a time.
    if workers.cluster and seeds * (len(variants) + 1) >= workers.cluster.threads:
        configs = [config, *(variant.config for variant in variants)]
        tune_and_test([_seeded(each, seeds) for each in configs], store, workers)
    runner = _Runner(store, workers, seeds, seeds * (len(variants) + 1))
    base = runner.replicates("base", config)
    finished = {}
    failed = {}
    for variant in variants:
        try:
            finished[variant.name] = runner.replicates(variant.name, variant.config)
        except Exception as error:
            own = isinstance(error, MtframeError)
            failed[variant.name] = str(error) if own else f"{type(error).__name__}: {error}"
            log.warning("The variant '%s' failed: %s", variant.name, failed[variant.name])
    names = list(runner.test_sets)
    _warn_of_other_signatures(base, finished, names)
    results: Figures = {"format": ABLATION_FORMAT, "mtframe": release()}
    results |= {"seeds": seeds, "trials": TRIALS, "confidence": CONFIDENCE}
    results |= _compared(base, finished, names, config.general.seed)
    results["base"] |= _costs(base)
    for variant in variants:
        if variant.name in finished:
            results["variants"][variant.name] |= _costs(finished[variant.name]) | {"changes": variant.changes}
    results["failed"] = failed
    results["signatures"] = {name: base[0].scores(name)["signature"] for name in names}
    if len(names) > 1:
        results["test"] = {name: _compared(base, finished, [name], config.general.seed) for name in names}
    return Ablation(runner.test_sets, base, finished, results)


def _seeded(config: Config, seeds: int) -> list[Config]:
    """The first seed is the config's own, so that a run's tuning is not done again."""
    numbers = [(config.tuning_seed + index) % 2**31 for index in range(seeds)]
    return [config.changed(settings=[f"tune.seed={seed}"]) for seed in numbers]


@attrs.define
class _Runner:
    store: Store
    workers: Workers
    seeds: int
    total: int
    started: int = 0
    test_sets: Mapping[str, Sequence[Row]] = attrs.field(factory=dict)

    def replicates(self, name: str, config: Config) -> list[Replicate]:
        before = self.started
        replicates = []
        self.started += self.seeds
        for index, seeded in enumerate(_seeded(config, self.seeds)):
            seed = seeded.tuning_seed
            began = time.perf_counter()
            replicate = self._replicate(seeded)
            score = METRICS["bleu"](replicate.statistics("bleu", list(self.test_sets)).sum(axis=0))
            place = f"[{before + index + 1}/{self.total}]"
            seconds = time.perf_counter() - began
            log.info("%s %s, seed %d: BLEU %.2f, %.1f s", place, name, seed, score, seconds)
            replicates.append(replicate)
        return replicates

    def _replicate(self, config: Config) -> Replicate:
        experiment = Experiment(config, self.store, self.workers)
        self.test_sets = self.test_sets or experiment.test_sets
        if experiment.test_sets != self.test_sets:
            raise MtframeError("it holds out another test set than the base. Name one in [data] test.")
        trained = [each.folder for _, each in experiment.untuned]
        with _only_warnings():
            tests = {name: experiment.test(name).folder for name in experiment.test_sets}
        trained += [each.folder for each in experiment.tested.spec.sections.get("rerank", ())]
        size = sum(path.stat().st_size for folder in trained for path in folder.rglob("*") if path.is_file())
        return Replicate(
            tests, max((each["bleu"] for each in experiment.tuned["rounds"]), default=None), size
        )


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


def _warn_of_other_signatures(
    base: Sequence[Replicate], variants: Mapping[str, Sequence[Replicate]], test_sets: Sequence[str]
) -> None:
    ours = base[0].scores(test_sets[0])["signature"]
    for name, replicates in variants.items():
        if (theirs := replicates[0].scores(test_sets[0])["signature"]) != ours:
            message = "The BLEU of '%s' (%s) is not comparable with the base's (%s)."
            log.warning(message, name, theirs, ours)


def _compared(
    base: Sequence[Replicate],
    variants: Mapping[str, Sequence[Replicate]],
    test_sets: Sequence[str],
    seed: int,
) -> Figures:
    """On these test sets taken as one. BLEU's figures have plain names, and other metrics' a prefix."""
    figures: Figures = {"base": {}, "variants": {name: {} for name in variants}}
    for metric, score in METRICS.items():
        prefix = "" if metric == "bleu" else f"{metric}_"
        ours = np.stack([each.statistics(metric, test_sets) for each in base])
        figures["base"] |= _over_seeds(metric, ours)
        comparisons = {}
        for name, replicates in variants.items():
            theirs = np.stack([each.statistics(metric, test_sets) for each in replicates])
            figures["variants"][name] |= _over_seeds(metric, theirs)
            comparisons[name] = compare(ours, theirs, score, seed)
        corrected = holm([each.p for each in comparisons.values()])
        for (name, each), p in zip(comparisons.items(), corrected, strict=True):
            tested = {"delta": each.delta, "interval": list(each.interval), "p": p, "p_uncorrected": each.p}
            figures["variants"][name] |= {prefix + key: value for key, value in tested.items()}
    return figures


def _over_seeds(metric: str, statistics: Array) -> Figures:
    scores = METRICS[metric](statistics.sum(axis=1))
    return {
        metric: float(scores.mean()),
        f"{metric}_sd": float(scores.std(ddof=1)) if len(scores) > 1 else None,
        f"{metric}_by_seed": scores.tolist(),
    }


def _costs(replicates: Sequence[Replicate]) -> Figures:
    tuned = [each.tuning_bleu for each in replicates if each.tuning_bleu is not None]
    speeds = [each.scores(name)["sentences_per_second"] for each in replicates for name in each.tests]
    return {
        "tuning_bleu": float(np.mean(tuned)) if tuned else None,
        # The median, since the first test also waits for kernels to load.
        "sentences_per_second": float(np.median(speeds)),
        "model_bytes": max(each.model_bytes for each in replicates),
    }
