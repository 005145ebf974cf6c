"""The steps from a config to a tested system. Each runs when first asked for, unless the store has it.

A run may train its models more than once. Those that are tuned have seen neither the tuning set nor a held-out
test set. The final ones get the same weights, and may have seen all pairs but those of the user's test sets.
"""

import copy
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from mtframe.config.config import Config
from mtframe.contracts.lines import Translate
from mtframe.corpus.data import Dataset, Row
from mtframe.corpus.holding_out import FOLD, Split
from mtframe.corpus.prepare import Prepared, prepare
from mtframe.errors import MtframeError
from mtframe.formats.lines import normalize
from mtframe.learning.corrections import Correction
from mtframe.registry.components import Component
from mtframe.store.steps import Store, key_of
from mtframe.store.trainer import Trainer, vocabulary_attributes
from mtframe.training.evaluation import Tested, evaluate, reported_metrics
from mtframe.training.fitting import Fitting, HeldOut
from mtframe.training.models import Models, calibrates
from mtframe.training.preflight import check_outside_plugins
from mtframe.translation.frontend import Frontend
from mtframe.translation.spec import SIDES, SystemSpec, WeightedSpec, load_metric
from mtframe.translation.system import System
from mtframe.values.nbest import Weights
from mtframe.values.ragged import Ragged
from mtframe.values.segments import Segment
from mtframe.values.translation import Translation
from mtframe.values.workers import Workers


class Finished(NamedTuple):
    """A tuned system with all its passes and steps. `key` stands for it."""

    models: Models
    spec: SystemSpec
    weights: Weights
    key: str
    members: Mapping[str, "Finished"]

    def load(self) -> System:
        """It shares the models that are open already."""
        members = {name: member.load() for name, member in self.members.items()}
        return self.spec.completed(self.models.system.with_weights(self.weights), members)


class Experiment:
    """`members` are other experiments on the same data, whose systems go into this one's model.

    The final models are trained on the `corrections` too.
    """

    def __init__(
        self,
        config: Config,
        store: Store,
        workers: Workers,
        members: Mapping[str, "Experiment"] | None = None,
        corrections: Sequence[Correction] = (),
    ) -> None:
        if config.reranker and config.reranker.cls.reads_references:
            name = config.reranker.name
            raise MtframeError(
                f"{config.path}: [rerank] '{name}' reads the references, so it cannot translate."
            )
        self.config = config
        self._store = store
        self._workers = attrs.evolve(workers, memory=config.general.memory_bytes, scratch=store.root)
        self._members = members or {}
        self._corrections = corrections
        # The final models, once trained. Experiments that differ only in their tuning seed share them.
        self._final_models: list[Models] = []
        data = config.data
        # These are read first, so that a faulty one is refused before any work.
        tuning_rows = data.read(data.tune or ())
        self.test_sets = {dataset.name: data.read([dataset]) for dataset in data.test or ()}
        missing = [name for name, given in (("test", data.test), ("tune", data.tune)) if given is None]
        self._split = Split(missing, config.general.seed)
        self._unrewritten = prepare(config, data, self._split, store, self._workers)
        if data.test is None:
            self.test_sets = {"test": self._unrewritten.held_out("test")}
        if data.tune is None:
            tuning_rows = self._unrewritten.held_out("tune")
        self.tuning_rows = [row for row in tuning_rows if row[0] and any(row[1:])]
        if config.tuning.unseen:
            self.tuning_rows = _unseen(self.tuning_rows, self._unrewritten)
        self._check_lengths(self._unrewritten.spec.frontend())
        self.models = self._models(
            store, self._unrewritten, (), final=data.test is None or not self._retrains
        )

    def with_tuning_seed(self, seed: int) -> "Experiment":
        """It shares this one's prepared text, open models and first n-best lists, which no such seed changes."""
        other = copy.copy(self)
        # What was cached on it is worked out again.
        other.__dict__ = {name: value for name, value in vars(self).items() if name not in vars(Experiment)}
        other.config = attrs.evolve(self.config, tuning=attrs.evolve(self.config.tuning, seed=seed))
        other._members = {name: each.with_tuning_seed(seed) for name, each in self._members.items()}
        other._fitting = attrs.evolve(self._fitting, config=other.config)
        return other

    @property
    def prepared(self) -> Prepared:
        return self.models.prepared

    @property
    def trainer(self) -> Trainer:
        return self.models.trainer

    @property
    def alignments(self) -> Ragged:
        return self.models.alignments

    @property
    def untuned(self) -> SystemSpec:
        return self.models.spec

    @property
    def tuned(self) -> dict[str, Any]:
        """The first pass's `weights`, and the figures of its `rounds`."""
        return self._fitting.tuned

    @cached_property
    def unbiased(self) -> Finished:
        """The system that has seen no held-out pair."""
        return self._finished(
            self.models, self._calibrated, {n: e.unbiased for n, e in self._members.items()}
        )

    @cached_property
    def final(self) -> Finished:
        """The system that the user gets."""
        # Tuning comes first, so that the steps are done in the order that a reader expects.
        calibrated = self._calibrated
        _ = self._fitting.weights
        if not self._final_models:
            self._final_models.append(self._trained_on_everything())
        members = {name: each.final for name, each in self._members.items()}
        return self._finished(self._final_models[0], calibrated, members)

    def _trained_on_everything(self) -> Models:
        config = self.config
        store = self._store.within("final")
        everything = config.data.with_tuning_set()
        prepared = self._unrewritten
        trained_on = everything if self._retrains else config.data
        if corrected := self._corrected_pairs():
            everything = everything.with_training_set(corrected)
            trained_on = trained_on.with_training_set(corrected)
        if self._retrains or corrected:
            prepared = prepare(config, trained_on, Split(), store, self._workers)
        models = Models(config, store, self._workers, prepared, self.tuning_rows, everything, (), final=True)
        if _identity(models.prepared, models.spec) == _identity(self.prepared, self.untuned):
            return self.models
        return models

    @cached_property
    def stored(self) -> Finished:
        """The final system, with what it needs to learn from corrections."""
        final, learner = self.final, self._fitting.learner
        trained = (
            frozenset(each.digest for each in self._corrections) if self._corrected_pairs() else frozenset()
        )
        spec = attrs.evolve(final.spec.with_section("learner", [learner]), trained_corrections=trained)
        return final._replace(spec=spec, key=key_of([final.key, learner.stamp(), sorted(trained)]))

    @property
    def tested(self) -> Finished:
        """The final system, unless that may have seen the test set."""
        return self.unbiased if self.config.data.test is None else self.final

    def test(self, name: str) -> Tested:
        return self.evaluated(f"test.{name}", self.tested, self.test_sets[name])

    def evaluated(self, step: str, finished: Finished, rows: Sequence[Row]) -> Tested:
        def build(folder: Path) -> None:
            seen = finished.models.prepared.seen(rows).tolist()
            evaluate(finished.load(), self.config, rows, seen, self._workers, folder)

        metrics = reported_metrics(self.config, Frontend())
        inputs = {
            "system": finished.key,
            "rows": rows,
            "metrics": [self.config.metric.identity(), *(each.plugin_class.code_digest for each in metrics)],
            "task": self.config.task.component.identity(),
        }
        return Tested(self._store.step(step, inputs, build).folder)

    @property
    def _retrains(self) -> bool:
        """Links from a file would not cover the tuning set."""
        config = self.config
        return (
            config.tuning.retrain and bool(config.data.train) and not config.aligner.cls.needs_original_words
        )

    def _corrected_pairs(self) -> Dataset | None:
        """The corrections as a corpus. Links from a file would not cover them."""
        data = self.config.data
        if not self._corrections or not data.train or self.config.aligner.cls.needs_original_words:
            return None
        sides = [
            [normalize(each.source) for each in self._corrections],
            [normalize(each.target) for each in self._corrections],
        ]

        def build(folder: Path) -> None:
            for name, lines in zip(SIDES, sides, strict=True):
                (folder / f"corrections.{name}").write_text(
                    "".join(line + "\n" for line in lines), "utf-8-sig"
                )

        folder = self._store.step("corrections", {"pairs": sides}, build).folder
        return Dataset("corrections", [folder / f"corrections.{name}" for name in SIDES])

    def _check_lengths(self, frontend: Frontend) -> None:
        """An over-long line would else end the run after all its training."""
        data = self.config.data
        for dataset in data.test or ():
            frontend.check_lengths((row[0] for row in self.test_sets[dataset.name]), str(dataset.files[0]))
        if data.tune:
            name = ", ".join(str(dataset.files[0]) for dataset in data.tune)
            whole = attrs.evolve(frontend, split_sentences=False)
            whole.check_lengths((row[0] for row in data.rows(data.tune)), name)

    def _models(self, store: Store, prepared: Prepared, fold: Sequence[Row], final: bool) -> Models:
        held_out_test = self.test_sets["test"] if self.config.data.test is None else []
        # A corpus that is too small to spare a test set is tested on itself.
        unseen = [
            row for row, seen in zip(held_out_test, prepared.seen(held_out_test), strict=True) if not seen
        ]
        hidden = [*self.tuning_rows, *unseen, *fold]
        return Models(
            self.config, store, self._workers, prepared, self.tuning_rows, self.config.data, hidden, final
        )

    @cached_property
    def _fitting(self) -> Fitting:
        config = self.config
        check_outside_plugins(self.models.system, [row[0] for row in self.tuning_rows])
        held_out = [HeldOut(self.models, self.tuning_rows)]
        folds = config.tuning.folds if config.tuning.folds > 1 and config.tuning.enabled else 0
        for index in range(folds if config.data.train else 0):
            store = self._store.within(f"fold{index + 1}")
            split = self._split._replace(fold=(index, folds))
            prepared = prepare(config, config.data, split, store, self._workers)
            if rows := prepared.held_out(FOLD):
                held_out.append(HeldOut(self._models(store, prepared, rows, final=False), rows))
        return Fitting(config, self._store, self._workers, held_out)

    def _finished(
        self, models: Models, calibrated: Sequence[Component], members: Mapping[str, Finished]
    ) -> Finished:
        spec = models.spec.with_section("lines", [*models.spec.sections["lines"], *calibrated])
        weights = self._fitting.weights
        if reranker := self._fitting.reranker:
            spec = attrs.evolve(
                spec.with_section("rerank", [reranker]), rerank_nbest=self.config.reranking.nbest
            )
        spec = attrs.evolve(spec, members={n: WeightedSpec(m.spec, m.weights) for n, m in members.items()})
        settings = [weights, spec.rerank_nbest, spec.split_sentences]
        key = key_of([settings, _identity(models.prepared, spec), {n: m.key for n, m in members.items()}])
        return Finished(models, spec, weights, key, members)

    @cached_property
    def _calibrated(self) -> list[Component]:
        """From the innermost outwards, since each step is calibrated on what those inside it give."""
        members = {name: each.unbiased for name, each in self._members.items()}
        done: list[Component] = []
        for component in reversed([each for each in self.config.parts["lines"] if calibrates(each)]):
            systems = [
                (self._finished(models, done, members), rows) for models, rows in self._fitting.held_out
            ]
            inputs = {"step": component.identity(), "systems": [[each.key, rows] for each, rows in systems]}
            step = self._store.step(
                f"lines.{component.name}", inputs, partial(self._calibrate, component, systems)
            )
            done.append(component.at(step.folder))
        return done

    def _calibrate(
        self, component: Component, held_out: Sequence[tuple[Finished, Sequence[Row]]], folder: Path
    ) -> None:
        systems = [finished.load() for finished, _ in held_out]
        inside = [system.inside(component.cls.position, component.name) for system in systems]
        owners = {row[0]: index for index, (_, rows) in enumerate(held_out) for row in rows}
        rows = [row for _, rows in held_out for row in rows]
        plugin = component.create(
            run_metric=load_metric(self.config.metric, systems[0].frontend).plugin,
            members={name: each.load().translate_segments for name, each in held_out[0][0].members.items()},
            **vocabulary_attributes(self.untuned.vocabularies),
        )
        inner = _by_owner(inside, owners, self._workers)
        with component.plugin_class.blamed("calibrating"):
            plugin.calibrate([Segment(row[0]) for row in rows], [row[1:] for row in rows], inner, folder)


def _by_owner(systems: Sequence[System], owners: Mapping[str, int], workers: Workers) -> Translate:
    """Each line goes to the system that was not trained on it."""

    def translate(segments: Sequence[Segment], count: int) -> list[list[Translation]]:
        found: dict[int, list[Translation]] = {}
        for index, system in enumerate(systems):
            places = [place for place, each in enumerate(segments) if owners.get(each.text, 0) == index]
            lists = system.nbest_lists([segments[place] for place in places], count, workers)
            found.update(zip(places, lists, strict=True))
        return [found[place] for place in range(len(segments))]

    return translate


def _unseen(rows: Sequence[Row], prepared: Prepared) -> list[Row]:
    """All of them, if none would be left."""
    first: dict[str, Row] = {}
    for row, seen in zip(rows, prepared.seen(rows), strict=True):
        if not seen:
            first.setdefault(row[0], row)
    return list(first.values() or rows)


def _identity(prepared: Prepared, spec: SystemSpec) -> list[Any]:
    return [prepared.key, *([section, *component.stamp()] for section, component in spec)]
