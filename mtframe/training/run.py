"""A whole run, and the folder that it leaves."""

import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import attrs
import filelock

from mtframe.corpus.cleaning import check_corpus
from mtframe.errors import MtframeError
from mtframe.store.model_folder import save_model
from mtframe.store.steps import Store, release, write_atomically
from mtframe.training.trial import Chosen

log = logging.getLogger(__name__)

RESULTS_FORMAT = 1
_MARKER = ".mtframe-run"
_OURS = (
    "cache", "model", "translations", "results.json", "report.html", "ablation.json", "ablation.html",
    "cleaning.tsv", "reordering.json", "reordering.html",
)  # fmt: skip


@attrs.frozen
class RunResult:
    """What `results.json` holds. The model is in `out / "model"`."""

    out: Path
    test: dict[str, dict[str, Any]]
    steps: dict[str, dict[str, Any]]
    tuning: list[dict[str, Any]]
    weights: dict[str, float]
    corpus: dict[str, int]
    task: str = ""
    metric: str = ""
    trial: list[dict[str, Any]] = attrs.field(factory=list)


@contextmanager
def claimed(out: Path) -> Iterator[Store]:
    """The steps in a run's folder, for this process alone."""
    if out.exists() and not out.is_dir():
        raise MtframeError(f"{out} is a file. Name a folder with --out.")
    taken = [name for name in _OURS if (out / name).exists()]
    if taken and not (out / _MARKER).exists():
        raise MtframeError(
            f"{out / taken[0]} was not made by mtframe, and would be overwritten. Name another --out."
        )
    out.mkdir(parents=True, exist_ok=True)
    (out / _MARKER).touch()
    try:
        lock = filelock.FileLock(out / f"{_MARKER}.lock", timeout=0).acquire()
    except filelock.Timeout:
        raise MtframeError(f"Another run is using {out}. Wait for it, or name another --out.") from None
    with lock:
        yield Store(out / "cache")


def run_experiment(chosen: Chosen, store: Store, out: Path) -> RunResult:
    experiment = chosen.experiment
    config = chosen.experiment.config
    doubted, listing = check_corpus(
        experiment.prepared, experiment.tuning_rows, experiment.test_sets, out / "cleaning.tsv"
    )
    write_atomically(out / "cleaning.tsv", listing)
    seen = {name: int(experiment.prepared.seen(rows).sum()) for name, rows in experiment.test_sets.items()}
    for name, count in seen.items():
        if count:
            message = "%d of the %d sentences in the test set '%s' also occur in the training data."
            log.warning(message, count, len(experiment.test_sets[name]), name)
    final = experiment.final
    save_model(out / "model", final.key, final.spec, final.weights)
    (out / "translations").mkdir(exist_ok=True)
    scores = {}
    for name in experiment.test_sets:
        tested = experiment.test(name)
        write_atomically(out / "translations" / f"{name}.txt", "".join(text + "\n" for text in tested.texts))
        scores[name] = tested.scores | {"seen_in_training": seen[name]}
    weights = dict(final.load().weights)
    corpus = experiment.prepared.counts | doubted
    result = RunResult(
        out,
        scores,
        store.records,
        experiment.tuned["rounds"],
        weights,
        corpus,
        config.task.name,
        config.metric.name,
        chosen.trial,
    )
    stored = {"format": RESULTS_FORMAT, "mtframe": release()} | attrs.asdict(result)
    del stored["out"]
    write_atomically(out / "results.json", json.dumps(stored, indent=1, ensure_ascii=False) + "\n")
    return result
