"""The steps that learn from the tuning set: the weights, the second pass, and the learner's weights."""

import json
import logging
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np

from mtframe.config.config import Config
from mtframe.corpus.data import Row, padded
from mtframe.errors import MtframeError
from mtframe.registry import kinds
from mtframe.registry.components import Component
from mtframe.store.steps import Store
from mtframe.store.trainer import vocabulary_attributes
from mtframe.training.models import Models
from mtframe.training.replay import Replay
from mtframe.training.tuning import decode_round, starting_weights, tune
from mtframe.training.tuning_text import ScoredLists, TuningText
from mtframe.translation.search.scorer import Scorer
from mtframe.translation.spec import load_metric
from mtframe.values.nbest import Weights
from mtframe.values.workers import Workers

log = logging.getLogger(__name__)


class HeldOut(NamedTuple):
    """Rows, and models that were not trained on them."""

    models: Models
    rows: Sequence[Row]


@attrs.frozen(slots=False)
class Fitting:
    """The first of `held_out` is the tuning set. Any others are folds of the training corpus."""

    config: Config
    store: Store
    workers: Workers
    held_out: Sequence[HeldOut]
    # The lists of the starting weights, once decoded. Fittings that differ only in their seed share them.
    first_round: list[ScoredLists] = attrs.field(factory=list)

    @cached_property
    def tuned(self) -> dict[str, Any]:
        """The first pass's `weights`, and the figures of its `rounds`."""
        config = self.config
        system = self.held_out[0].models.system
        sparse = _sparse(system.first.scorers)
        start = starting_weights(system.first.initial_weights, config.tuning, sparse)
        shares = self._shares(second_pass=False)
        if config.tuning.enabled and not shares:
            log.warning("There is no tuning set, so the starting weights are kept. Name one in [data] tune.")
        if not config.tuning.enabled or not shares or not (start or sparse):
            return {"weights": start, "rounds": []}
        tuner = self._tuner_for(sparse)

        def build(folder: Path) -> None:
            texts = self._texts(shares, config.tuning.nbest)
            if not self.first_round:
                self.first_round.append(decode_round(texts, start, config.tuning.nbest, self.workers, 0))
            weights, rounds = tune(texts, start, self.first_round[0], tuner, config, self.workers)
            (folder / "tuned.json").write_text(json.dumps({"weights": weights, "rounds": rounds}), "utf-8")

        later = {scorer.name for scorer in system.second.scorers}
        inputs = {
            "systems": [[_searched_with(models, later), rows] for models, rows in shares],
            "tuner": [tuner.identity(), config.metric.identity()],
            "loop": [start, config.tuning.rounds, config.tuning.nbest, config.tuning_seed],
        }
        return dict(json.loads((self.store.step("tune", inputs, build).folder / "tuned.json").read_bytes()))

    @property
    def weights(self) -> Weights:
        return dict(self.tuned["weights"])

    @cached_property
    def reranker(self) -> Component | None:
        """There is a second pass if the config has a reranker or a sentence feature."""
        config = self.config
        models = self.held_out[0].models
        scorers = models.system.second.scorers
        if not config.reranker and not scorers:
            return None
        reranker = config.reranker or self._tuner_for(_sparse([*models.system.first.scorers, *scorers]))
        shares = self._shares(second_pass=True)
        if not shares:
            raise MtframeError(f"{config.path}: a second pass needs a tuning set. Name one in [data] tune.")
        weights = self.weights
        nbest = config.reranking.nbest

        def build(folder: Path) -> None:
            texts = self._texts(shares, nbest)
            scored = ScoredLists.concatenate(
                [text.decode(weights, nbest, self.workers, "Decoding to rerank", True) for text in texts]
            )
            initial = {name: weight for scorer in scorers for name, weight in scorer.initial_weights.items()}
            problem = scored.tuning_set(
                {**initial, **weights}, config.tuning_seed, self.workers, config.registry
            )
            attributes = vocabulary_attributes(models.spec.vocabularies)
            with reranker.plugin_class.blamed("training"):
                reranker.create(run_metric=problem.objective.metric, **attributes).fit(problem, folder)

        inputs = {
            "systems": [[_searched_with(each.models, ()), each.rows] for each in shares],
            "reranking": [reranker.identity(), config.metric.identity(), weights, nbest, config.tuning_seed],
        }
        return reranker.at(self.store.step("rerank", inputs, build).folder)

    @cached_property
    def learner(self) -> Component:
        """With its weights, if the config asks for a replay and there is a tuning set."""
        config = self.config
        models, rows = self.held_out[0]
        if not (config.learning.replay and config.tuning.enabled and rows and config.decoder.cls.uses_tables):
            return config.learner
        weights = self.weights

        def build(folder: Path) -> None:
            spec = models.spec.with_section("learner", [config.learner])
            Replay(config, spec, models.system.with_weights(weights), rows, config.tuner, self.workers).tune(
                folder
            )

        inputs = {
            "system": [_searched_with(models, ()), weights, rows],
            "replay": [each.identity() for each in (config.learner, config.tuner, config.metric)],
            "seed": config.tuning_seed,
        }
        return config.learner.at(self.store.step("learn", inputs, build).folder)

    def _texts(self, shares: Sequence[HeldOut], nbest: int) -> list[TuningText]:
        width = max(len(rows[0]) for _, rows in shares)
        return [
            TuningText.read(
                models.system,
                load_metric(self.config.metric, models.system.frontend),
                padded(rows, width),
                nbest,
            )
            for models, rows in shares
        ]

    def _shares(self, second_pass: bool) -> list[HeldOut]:
        """A reranker may keep some of the rows from the first pass, for itself."""
        kept = self.config.reranker.create().held_out if self.config.reranker else 0
        shares = []
        for models, rows in self.held_out:
            size = int(len(rows) * kept)
            if 0 < size < len(rows):
                order = np.random.default_rng(self.config.general.seed).permutation(len(rows))
                rows = [rows[index] for index in np.sort(order[:size] if second_pass else order[size:])]
            if rows:
                shares.append(HeldOut(models, rows))
        return shares

    def _tuner_for(self, sparse: Sequence[str]) -> Component:
        """The config's, unless it was left to the default and that cannot weigh these sparse features."""
        config = self.config
        if not sparse or config.tuner.cls.takes_sparse:
            return config.tuner
        able = [each for each in config.registry.of_kind(kinds.TUNER) if each.cls.takes_sparse]
        if "use" in config.table["tune"] or not able:
            raise MtframeError(
                f"{config.path}: the tuner '{config.tuner.name}' cannot weigh the sparse feature '{sparse[0]}'. "
                f"Set [tune] use to one of: {', '.join(each.name for each in able)}."
            )
        plugin_class = min(able, key=lambda each: not each.is_built_in)
        log.info("Tuning with '%s', since the feature '%s' is sparse.", plugin_class.name, sparse[0])
        return Component(plugin_class.name, plugin_class, {})


def _sparse(scorers: Iterable[Scorer]) -> list[str]:
    return [scorer.name for scorer in scorers if scorer.feature.sparse]


def _searched_with(models: Models, unused_features: Iterable[str]) -> list[Any]:
    """What the lists depend on. Tuning goes around line steps, and around tables that force their entries."""
    used = [
        [section, *component.stamp()]
        for section, component in models.spec
        if section not in ("lines", "metric")
        and not (section == "tables" and component.cls.forces)
        and not (section == "features" and component.name in unused_features)
    ]
    return [models.prepared.key, *used]
