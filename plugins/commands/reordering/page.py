"""A comparison of reordering models, as text and as a page."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mtframe import Workers
from mtframe.engine import Config, aligned, claimed, line_plot, render, write_atomically
from mtframe_plugins.commands.reordering.comparison import compare_models

Figures = Mapping[str, Any]
Rows = list[list[str]]

HEADER = ["model", "unit", "error", "on known pairs", "log loss", "features", "MB", "training s"]


def compare_config(config: Config, folds: int, curves: bool, out: Path | None, workers: Workers) -> Figures:
    """Returns what it wrote to `reordering.json`."""
    out = out or config.path.parent / "run"
    with claimed(out) as store:
        results = compare_models(config, folds, curves, store, workers)
        write_atomically(out / "reordering.json", json.dumps(results, indent=1, ensure_ascii=False) + "\n")
        write_atomically(out / "reordering.html", as_page(results))
    return results


def as_text(results: Figures) -> str:
    matrices = [aligned(_confusion(name, model, results), 2) for name, model in results["models"].items()]
    return "\n\n".join([*matrices, aligned([HEADER, *_summary(results)], 2), _footnote(results)])


def as_page(results: Figures) -> str:
    series = {
        name: [
            (each["features"], 100 * each["error"])
            for each in points
            if each["features"] and each["error"] is not None
        ]
        for name, points in results["curves"].items()
    }
    # Models that select nothing are level lines, on the same fold as the curves.
    across = [features for points in series.values() for features, _ in points]
    for name, model in results["models"].items():
        if across and name not in series and (error := model["error_by_fold"][0]) is not None:
            series[name] = [(min(across), 100 * error), (max(across), 100 * error)]
    return render(
        "reordering.html",
        __package__,
        title="Reordering models as classifiers",
        header=HEADER,
        summary=_summary(results),
        footnote=_footnote(results),
        plot=line_plot(series, "features kept", "error, %", log_x=True) if across else None,
        matrices=[_confusion(name, model, results) for name, model in results["models"].items()],
    )


def _summary(results: Figures) -> Rows:
    """Only models of one unit are asked the same questions, so they stand together under their baseline."""
    rows = []
    for unit, majority in results["majority"].items():
        rows.append(["majority class", unit, *_errors(majority), "-", "-", "-"])
        for name, model in results["models"].items():
            if model["unit"] == unit:
                features = "-" if model["features"] is None else f"{model['features']:,}"
                costs = [features, f"{model['model_bytes'] / 1e6:.2f}", f"{model['training_seconds']:.1f}"]
                rows.append([name, unit, *_errors(model), *costs])
    return rows


def _errors(figures: Figures) -> list[str]:
    known = "-" if figures["known_error"] is None else f"{figures['known_error']:.2%}"
    return [f"{figures['error']:.2%}", known, f"{figures['log_loss']:.3f}"]


def _confusion(name: str, model: Figures, results: Figures) -> Rows:
    """The header, then a row for each neighbour and true class."""
    classes = results["classes"]
    rows = [[name, "is", *(f"called {each}" for each in classes)]]
    for neighbour, matrix in model["confusion"].items():
        for truth, counts in zip(classes, matrix, strict=True):
            rows.append([neighbour, truth, *(f"{count:,}" for count in counts)])
    return rows


def _footnote(results: Figures) -> str:
    figures = next(iter(results["majority"].values()))
    return (
        f"{results['folds']} folds, split by sentence: {figures['instances']:,} phrase pairs, each towards both "
        f"neighbours. {figures['known_instances'] / figures['instances']:.0%} are known: they also occur in the "
        "other folds, so a decoder could use them. Sizes and processor seconds are for one fold's model."
    )
