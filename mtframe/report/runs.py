"""A run or an ablation, with its report."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mtframe.ablation.ablation import run_ablation
from mtframe.ablation.variants import Variant
from mtframe.config.config import Config
from mtframe.config.tasks import announce
from mtframe.report.ablation_page import ablation_page
from mtframe.report.run_page import run_page
from mtframe.store.publishing import publishing
from mtframe.training.executors import on_cluster
from mtframe.training.head_start import head_start
from mtframe.training.result import RunResult
from mtframe.training.run import claimed, corrections_in, run_experiment
from mtframe.training.trial import choose
from mtframe.values.workers import Workers


def run_config(config: Config, out: Path | None, workers: Workers, cluster: str | None = None) -> RunResult:
    out = out or config.path.parent / "run"
    announce(config.task)
    with (
        claimed(out) as store,
        head_start(workers),
        on_cluster(cluster, [config], store.root, workers) as workers,
    ):
        return run_experiment(choose(config, store, workers, corrections_in(out)), store, out, run_page)


def ablate_config(
    config: Config,
    variants: Sequence[Variant],
    seeds: int,
    out: Path | None,
    workers: Workers,
    cluster: str | None = None,
) -> dict[str, Any]:
    """Returns what it wrote to `ablation.json`."""
    out = out or config.path.parent / "run"
    configs = [config, *(variant.config for variant in variants)]
    with (
        claimed(out) as store,
        head_start(workers),
        on_cluster(cluster, configs, store.root, workers) as workers,
    ):
        ablation = run_ablation(config, variants, seeds, store, workers)
        page = ablation_page(config, variants, ablation)
        with publishing(out) as publication:
            publication.write("ablation.html", page)
            # A run's own report is left as it is.
            if not (out / "results.json").exists() or not (out / "report.html").exists():
                publication.write("report.html", page)
            publication.write(
                "ablation.json", json.dumps(ablation.results, indent=1, ensure_ascii=False) + "\n"
            )
    return ablation.results
