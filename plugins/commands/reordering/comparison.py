"""Comparing a config's reordering models by cross-validation, through the contract alone."""

import json
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import cached_property, reduce
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np

from mtframe import Array, MtframeError, Options, ReorderingModel, TrainingContext, Workers
from mtframe.engine import Component, Config, Experiment, Scorer, Store, release, vocabulary_attributes
from mtframe.kit.reordering import CLASSES, NEIGHBOURS
from mtframe.kit.reordering.instances import Unit
from mtframe_plugins.commands.reordering.folds import Fold, Tally, assign_folds

REORDERING_FORMAT = 1
SHARES_KEPT = (0.001, 0.01, 0.03, 0.1, 0.3, 1.0)
Figures = dict[str, Any]


class Trial(NamedTuple):
    """One model on one fold."""

    tally: Tally
    unit: Unit
    model_bytes: int
    seconds: float
    features: int | None


def compare_models(config: Config, folds: int, curves: bool, store: Store, workers: Workers) -> Figures:
    """What `reordering.json` holds. Error rates are shares of the decisions towards both neighbours."""
    components = config.parts["reordering"]
    if not components:
        raise MtframeError(f"{config.path} has no reordering model switched on. Name one with --with.")
    comparison = _Comparison(config, folds, store, workers)
    models = {component.name: comparison.cross_validated(component) for component in components}
    units = dict.fromkeys(model["unit"] for model in models.values())
    swept = [each for each in components if curves and getattr(each.cls, "selection_option", None)]
    return {
        "format": REORDERING_FORMAT,
        "mtframe": release(),
        "folds": folds,
        "classes": list(CLASSES),
        "majority": {unit: comparison.majority(unit) for unit in units},
        "models": models,
        "curves": {component.name: comparison.curve(component) for component in swept},
    }


class _Comparison:
    def __init__(self, config: Config, folds: int, store: Store, workers: Workers) -> None:
        self._config = config
        self._count = folds
        self._store = store
        self._workers = workers
        experiment = Experiment(config, store, workers)
        self._resources = experiment.trainer.resources
        self._vocabularies = experiment.prepared.spec.vocabularies

    def cross_validated(self, component: Component) -> Figures:
        def measure() -> Figures:
            trials = [
                self._trial(component, fold) for fold in self._workers.track(self._folds, component.name)
            ]
            counts = [each.features for each in trials if each.features is not None]
            return _errors([each.tally for each in trials]) | {
                "unit": trials[0].unit,
                "model_bytes": round(np.mean([each.model_bytes for each in trials])),
                # The least, since the first fold also waits for kernels to load.
                "training_seconds": round(min(each.seconds for each in trials), 3),
                "features": round(np.mean(counts)) if counts else None,
            }

        return dict(self._cached(f"folds.{component.name}", component.identity(), measure))

    def majority(self, unit: Unit) -> Figures:
        def on(fold: Fold) -> Tally:
            priors = np.log(fold.totals(unit) + 0.5)
            return fold.test(lambda options: np.broadcast_to(priors, (len(options), *priors.shape)), unit)

        return dict(
            self._cached(f"majority.{unit}", unit, lambda: _errors([on(fold) for fold in self._folds]))
        )

    def curve(self, component: Component) -> list[Figures]:
        """On the first fold alone."""

        def point(share: float) -> Figures:
            options = {**component.options, component.create().selection_option: share}
            trial = self._trial(attrs.evolve(component, options=options), self._folds[0])
            sizes = {"share": share, "features": trial.features, "model_bytes": trial.model_bytes}
            return sizes | {"error": _error(trial.tally.confusion)}

        shares = self._workers.track(SHARES_KEPT, f"{component.name}, by features kept")
        return list(
            self._cached(f"curve.{component.name}", component.identity(), lambda: list(map(point, shares)))
        )

    def _cached(self, name: str, identity: Any, measure: Callable[[], Any]) -> Any:
        def build(folder: Path) -> None:
            (folder / "figures.json").write_text(json.dumps(measure()), "utf-8")

        data = {key: resource.key() for key, resource in self._resources.items()}
        inputs = {"format": REORDERING_FORMAT, "data": data, "folds": self._count, "of": identity}
        return json.loads((self._store.step(name, inputs, build).folder / "figures.json").read_bytes())

    @cached_property
    def _folds(self) -> list[Fold]:
        values = {
            key: self._resources[key].value()
            for key in attrs.fields_dict(TrainingContext).keys() & self._resources
        }
        whole = TrainingContext(**values, workers=self._workers)
        fold_of = assign_folds(whole.corpus, self._count, whole.seed)
        if fold_of.max() + 1 < self._count:
            raise MtframeError(
                f"{self._config.path}: the training data has {fold_of.max() + 1} distinct sentences, too few "
                f"for {self._count} folds. Give it more, or lower --folds."
            )
        return [Fold(whole, fold_of == index) for index in range(self._count)]

    def _trial(self, component: Component, fold: Fold) -> Trial:
        vocabularies = vocabulary_attributes(self._vocabularies)
        # Windows cannot delete a model that is still mapped. The store clears what is left on its next use.
        with tempfile.TemporaryDirectory(
            ".partial", dir=self._store.root, ignore_cleanup_errors=True
        ) as root:
            folder = Path(root, "model")
            began = time.process_time()
            folder.mkdir()
            with component.plugin_class.blamed("training"):
                component.create(**vocabularies).train(
                    attrs.evolve(fold.training, scratch=Path(root, "shared")), folder
                )
            seconds = time.process_time() - began
            scorer = Scorer(component.load(folder, table_score_names={}, **vocabularies))
            model = _three_way(scorer)
            tally = fold.test(lambda options: _class_scores(scorer, model.columns, options), model.unit)
            size = sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
        return Trial(tally, model.unit, size, seconds, model.feature_count)


def _three_way(scorer: Scorer) -> ReorderingModel:
    model = scorer.feature
    if isinstance(model, ReorderingModel) and not model.sparse and min(model.columns) >= 0:
        sides = np.reshape(model.columns, (2, 4)).tolist()
        if all(
            monotone != swap and not {monotone, swap} & {left, right} for monotone, swap, left, right in sides
        ):
            return model
    raise MtframeError(
        f"'{scorer.name}' does not score monotone, swap and other towards both neighbours, so it cannot be "
        f"compared. Leave it out with --without {scorer.name}."
    )


def _class_scores(scorer: Scorer, columns: Sequence[int], options: Options) -> Array:
    """A model that tells left jumps from right ones gives "other" the sum of their probabilities."""
    events = np.asarray(scorer.option_scores(options))[:, list(columns)].reshape(-1, 2, 4)
    for side in range(2):
        if columns[4 * side + 2] != columns[4 * side + 3]:
            events[:, side, 2] = np.logaddexp(events[:, side, 2], events[:, side, 3])
    return events[:, :, :3]


def _errors(tallies: Sequence[Tally]) -> Figures:
    confusion, surprise = reduce(Tally.plus, tallies)
    if not confusion.any():
        raise MtframeError("No phrase pair can be extracted, since no words are linked. Check the aligner.")
    return {
        "error": _error(confusion),
        "error_by_fold": [_error(each.confusion) for each in tallies],
        "known_error": _error(confusion[1]),
        "log_loss": surprise / int(confusion.sum()),
        "instances": int(confusion[:, 0].sum()),
        "known_instances": int(confusion[1, 0].sum()),
        "confusion": dict(zip(NEIGHBOURS, confusion.sum(axis=0).tolist(), strict=True)),
    }


def _error(confusion: Array) -> float | None:
    total = confusion.sum()
    return float(1 - np.trace(confusion, axis1=-2, axis2=-1).sum() / total) if total else None
