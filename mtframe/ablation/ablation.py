"""Tuning and testing a base system and its variants with several seeds, in one store of steps."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from mtframe.ablation.replicates import Base, Replicate, Runner, tuning_seeds
from mtframe.ablation.significance import CONFIDENCE, TRIALS, compare, holm
from mtframe.ablation.variants import Variant
from mtframe.ablation.whole_tasks import tune_and_test
from mtframe.config.config import Config
from mtframe.contracts.metric import Metric
from mtframe.errors import MtframeError
from mtframe.store.steps import Store, release
from mtframe.values.ragged import Array
from mtframe.values.workers import Workers

log = logging.getLogger(__name__)

ABLATION_FORMAT = 1
Figures = dict[str, Any]
Systems = Mapping[str, Sequence[Replicate]]


@attrs.frozen
class Ablation:
    setting: Base
    base: Sequence[Replicate]
    variants: Systems
    results: Figures  # what `ablation.json` holds


def run_ablation(
    config: Config, variants: Sequence[Variant], seeds: int, store: Store, workers: Workers
) -> Ablation:
    """A variant that fails is listed with its error, and the others go on."""
    # With fewer systems than threads, the cluster is busier with one system's chunks at a time.
    if workers.cluster and seeds * (len(variants) + 1) >= workers.cluster.threads:
        configs = [config, *(variant.config for variant in variants)]
        tune_and_test([(each, tuning_seeds(each, seeds)) for each in configs], store, workers)
    runner = Runner(store, workers, seeds, seeds * (len(variants) + 1))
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
    setting = runner.base
    metrics = setting.metrics
    names = list(setting.test_sets)
    signatures = _signatures(base[0])
    _warn_of_other_signatures(signatures, finished)
    results: Figures = {"format": ABLATION_FORMAT, "mtframe": release()}
    results |= {"seeds": seeds, "trials": TRIALS, "confidence": CONFIDENCE, "metric": metrics[0].name}
    results["metrics"] = {
        each.name: {"title": each.title, "higher_is_better": each.higher_is_better} for each in metrics
    }
    results |= _compared(base, finished, metrics, names, config.general.seed)
    results["base"] |= _costs(base)
    for variant in variants:
        if variant.name in finished:
            results["variants"][variant.name] |= _costs(finished[variant.name]) | {"changes": variant.changes}
    results["failed"] = failed
    results["signatures"] = signatures
    if len(names) > 1:
        results["test"] = {
            name: _compared(base, finished, metrics, [name], config.general.seed) for name in names
        }
    return Ablation(setting, base, finished, results)


def _signatures(replicate: Replicate) -> dict[str, str]:
    scores = {name: tested.scores for name, tested in replicate.tests.items()}
    return {name: each["signature"] for name, each in scores.items() if "signature" in each}


def _warn_of_other_signatures(ours: Mapping[str, str], variants: Systems) -> None:
    for name, replicates in variants.items():
        theirs = _signatures(replicates[0])
        if other := next((test_set for test_set in ours if theirs.get(test_set) != ours[test_set]), None):
            message = "The score of '%s' (%s) is not comparable with the base's (%s)."
            log.warning(message, name, theirs.get(other), ours[other])


def _compared(
    base: Sequence[Replicate],
    variants: Systems,
    metrics: Sequence[Metric],
    test_sets: Sequence[str],
    seed: int,
) -> Figures:
    """On these test sets taken as one. Each metric's test is under its name, and the first's also without."""
    figures: Figures = {"base": {}, "variants": {name: {} for name in variants}}
    for metric in metrics:
        prefixes = ["", f"{metric.name}_"] if metric is metrics[0] else [f"{metric.name}_"]
        ours = np.stack([each.statistics_of(metric, test_sets) for each in base])
        figures["base"] |= _over_seeds(metric, ours)
        comparisons = {}
        for name, replicates in variants.items():
            theirs = np.stack([each.statistics_of(metric, test_sets) for each in replicates])
            figures["variants"][name] |= _over_seeds(metric, theirs)
            comparisons[name] = compare(ours, theirs, metric.score_all, seed)
        corrected = holm([each.p for each in comparisons.values()])
        for (name, each), p in zip(comparisons.items(), corrected, strict=True):
            tested = {"delta": each.delta, "interval": list(each.interval), "p": p, "p_uncorrected": each.p}
            for prefix in prefixes:
                figures["variants"][name] |= {prefix + key: value for key, value in tested.items()}
    return figures


def _over_seeds(metric: Metric, statistics: Array) -> Figures:
    scores = metric.score_all(statistics.sum(axis=1))
    return {
        metric.name: float(scores.mean()),
        f"{metric.name}_sd": float(scores.std(ddof=1)) if len(scores) > 1 else None,
        f"{metric.name}_by_seed": scores.tolist(),
    }


def _costs(replicates: Sequence[Replicate]) -> Figures:
    speeds = [tested.scores["sentences_per_second"] for each in replicates for tested in each.tests.values()]
    return {
        "tuning_score": _mean([each.tuning_score for each in replicates]),
        "tuning_bleu": _mean([each.tuning_bleu for each in replicates]),
        # The median, since the first test also waits for kernels to load.
        "sentences_per_second": float(np.median(speeds)),
        "model_bytes": max(each.model_bytes for each in replicates),
    }


def _mean(values: Sequence[float | None]) -> float | None:
    known = [each for each in values if each is not None]
    return float(np.mean(known)) if known else None
