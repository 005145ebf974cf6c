"""A whole run, and the folder that it leaves."""

import json
import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import filelock

from mtframe.corpus.cleaning import check_corpus, check_links
from mtframe.errors import MtframeError
from mtframe.kit.output import replacing
from mtframe.learning.corrections import Correction, Corrections
from mtframe.store.checksums import checksum
from mtframe.store.model_folder import publish_model
from mtframe.store.publishing import LOCK, Publication, finish_publishing, publishing
from mtframe.store.steps import Store
from mtframe.store.users_files import Written, keep_users_files
from mtframe.training.evaluation import Tested
from mtframe.training.experiment import Experiment
from mtframe.training.result import RESULTS, RunResult
from mtframe.training.trial import Chosen

log = logging.getLogger(__name__)

MODEL = "model"
_TRANSLATIONS = "translations"
_MARKER = ".mtframe-run"
_OURS = (
    "cache", MODEL, _TRANSLATIONS, RESULTS, "report.html", "ablation.json", "ablation.html", "cleaning.tsv",
    "reordering.json", "reordering.html",
)  # fmt: skip


@contextmanager
def claimed(out: Path) -> Iterator[Store]:
    """The steps in a run's folder, for this process alone."""
    if out.exists() and not out.is_dir():
        raise MtframeError(f"{out} is a file. Name a folder with --out.")
    taken = [name for name in _OURS if _holds_something(out / name)]
    if taken and not (out / _MARKER).exists():
        raise MtframeError(
            f"{out / taken[0]} was not made by mtframe, and would be overwritten. Name another --out."
        )
    out.resolve().mkdir(parents=True, exist_ok=True)
    (out / _MARKER).touch()
    try:
        lock = filelock.FileLock(out / LOCK, timeout=0).acquire()
    except filelock.Timeout:
        raise MtframeError(f"Another run is using {out}. Wait for it, or name another --out.") from None
    with lock:
        finish_publishing(out)
        (out / "cache").resolve().mkdir(parents=True, exist_ok=True)
        yield Store(out / "cache")


def _holds_something(path: Path) -> bool:
    return any(path.iterdir()) if path.is_dir() else path.exists()


def run_experiment(
    chosen: Chosen, store: Store, out: Path, report: Callable[[Experiment, RunResult], str]
) -> RunResult:
    """All the work comes first. Then the model, the translations, the results and the report change together."""
    experiment = chosen.experiment
    corpus = experiment.prepared.counts | _doubted_pairs(experiment, out / "cleaning.tsv")
    seen = _seen_in_training(experiment)
    final = experiment.stored
    if experiment.models.has_alignments:
        corpus |= _misaligned_pairs(experiment, out / "cleaning.tsv")
    tests = {name: experiment.test(name) for name in experiment.test_sets}
    result = RunResult(
        out=out,
        test={name: _scores(tested, seen[name]) for name, tested in tests.items()},
        steps=store.records,
        tuning=experiment.tuned["rounds"],
        weights=dict(final.load().weights),
        corpus=corpus | _final_counts(experiment),
        task=experiment.config.task.name,
        metric=experiment.config.metric.name,
        trial=chosen.trial,
    )
    page = report(experiment, result)
    with publishing(out) as publication:
        publish_model(publication, MODEL, final.key, final.spec, final.weights)
        _publish_translations(publication, tests)
        publication.write("report.html", page)
        publication.write(RESULTS, result.as_json())
    return result


def corrections_in(out: Path) -> list[Correction]:
    """Those that the folder's model has been taught."""
    corrections = Corrections(out / MODEL)
    corrections.refresh()
    return corrections.in_force()


def _final_counts(experiment: Experiment) -> dict[str, int]:
    """Only where the stored model was trained on more than the tuned one."""
    stored = experiment.stored
    if stored.models.prepared.key == experiment.prepared.key:
        return {}
    counts = {"final_pairs": stored.models.prepared.counts["pairs"]}
    if corrections := len(stored.spec.trained_corrections):
        log.info("The model was trained on its corrections too: %d.", corrections)
        counts["corrections"] = corrections
    return counts


def _doubted_pairs(experiment: Experiment, path: Path) -> dict[str, int]:
    """The listing is written at once, since it may say why the run goes on to fail."""
    expects_copies = experiment.config.task.component.cls.expects_copies
    counts, listing = check_corpus(
        experiment.prepared, experiment.tuning_rows, experiment.test_sets, path, expects_copies
    )
    with replacing(path) as file:
        file.write(listing.encode(errors="backslashreplace"))
    return counts


def _misaligned_pairs(experiment: Experiment, path: Path) -> dict[str, int]:
    counts, listing = check_links(experiment.prepared, experiment.alignments, path)
    if listing:
        earlier = path.read_bytes()
        with replacing(path) as file:
            file.write(earlier + listing.encode(errors="backslashreplace"))
    return counts


def _seen_in_training(experiment: Experiment) -> dict[str, int]:
    seen = {name: int(experiment.prepared.seen(rows).sum()) for name, rows in experiment.test_sets.items()}
    for name, count in seen.items():
        if count:
            message = "%d of the %d sentences in the test set '%s' also occur in the training data."
            log.warning(message, count, len(experiment.test_sets[name]), name)
    return seen


def _scores(tested: Tested, seen: int) -> dict[str, object]:
    return tested.scores | {
        "seen_in_training": seen,
        "checksum": checksum(tested.folder / "translations.txt"),
    }


def _publish_translations(publication: Publication, tests: Mapping[str, Tested]) -> None:
    place = publication.place(_TRANSLATIONS)
    place.new.mkdir()
    for name, tested in tests.items():
        (place.new / f"{name}.txt").write_bytes((tested.folder / "translations.txt").read_bytes())
    keep_users_files(publication, _TRANSLATIONS, place, _translations_written(publication.out))


def _translations_written(out: Path) -> Written:
    try:
        tests = json.loads((out / RESULTS).read_bytes())["test"]
        return {f"{name}.txt": scores.get("checksum") for name, scores in tests.items()}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}
