"""Tuning a learner's weights: each tuning sentence is translated, and then its reference is learnt, in order."""

import json
import logging
from collections.abc import Sequence
from pathlib import Path

import attrs
import numpy as np

from mtframe.config.config import Config
from mtframe.contracts.learner import LinkedPair
from mtframe.corpus.data import Row
from mtframe.learning import attaching
from mtframe.learning.keeper import TUNED_WEIGHTS
from mtframe.registry.components import Component
from mtframe.training.tuning import Pool, learned_weights
from mtframe.training.tuning_text import ScoredLists, TuningText
from mtframe.translation.spec import SystemSpec, load_metric
from mtframe.translation.system import System
from mtframe.values.nbest import NBestLists, Weights
from mtframe.values.text import Text
from mtframe.values.workers import Workers

log = logging.getLogger(__name__)

ROUNDS = 2
NBEST = 50
# The name under which the tuner sees the trained system's whole score, whose own weights stay as they are.
_TRAINED = "trained"
# The tuner sees the learner's scores so much larger. Its steps are sized for many weights that start out well.
_MAGNIFIED = 3


@attrs.frozen
class Replay:
    config: Config
    spec: SystemSpec  # with the learner
    system: System  # tuned, and not trained on the rows
    rows: Sequence[Row]
    tuner: Component
    workers: Workers

    def tune(self, folder: Path) -> None:
        """Writes the weights that translated the tuning set best."""
        metric = load_metric(self.config.metric, self.system.frontend)
        text = TuningText.read(self.system, metric, self.rows, NBEST)
        learner = self.spec.loaded("learner")[0]
        pairs = [attaching.linked(self.system, learner, row[0], row[1] or max(row[1:])) for row in self.rows]
        with_defaults = attaching.with_learner(self.system, learner, {}).first.weights
        weights = {
            name: each for name, each in with_defaults.items() if name not in self.system.first.weights
        }
        tried = []
        pool = None
        for number in range(ROUNDS + 1):
            lists = self._replayed(text, pairs, weights, 1 if number == ROUNDS else NBEST)
            scored = ScoredLists.of(lists, text.references, metric)
            score = scored.objective.score(lists.bounds[:-1])
            log.info("learn: round %d, %s %.2f", number, metric.plugin.title, metric.plugin.sign * score)
            tried.append((score, weights))
            if number < ROUNDS:
                if pool:
                    pool.merge(scored)
                pool = pool or Pool(scored)
                weights = self._optimised(pool, weights, number)
        best = max(tried, key=lambda each: each[0])[1]
        (folder / TUNED_WEIGHTS).write_text(json.dumps(best, indent=1) + "\n", "utf-8")

    def _replayed(
        self, text: TuningText, pairs: Sequence[LinkedPair], weights: Weights, nbest: int
    ) -> NBestLists:
        learner = self.spec.loaded("learner")[0]
        system = attaching.with_learner(self.system, learner, weights)
        sentences = Text.concatenate(text.batches)
        parts = []
        for index, pair in enumerate(self.workers.track(pairs, "Replaying the tuning set")):
            parts.append(system.first.decode(sentences.section(index, index + 1), nbest).lists)
            attaching.add(learner, [pair])
        lists = NBestLists.concatenate(parts)
        own = [list(lists.names).index(name) for name in weights]
        features = np.column_stack(
            [lists.scores(self.system.first.weights), _MAGNIFIED * lists.features[:, own]]
        )
        return NBestLists(lists.sentences, lists.bounds, lists.target, [_TRAINED, *weights], features)

    def _optimised(self, pool: Pool, weights: Weights, number: int) -> dict[str, float]:
        seed = self.config.tuning_seed * 1000 + number
        start = {name: weight / _MAGNIFIED for name, weight in weights.items()}
        problem = pool.scored.tuning_set({_TRAINED: 1.0, **start}, seed, self.workers, self.config.registry)
        learned = learned_weights(self.tuner, problem)
        trained = learned.pop(_TRAINED)
        if trained <= 0:
            return dict(weights)
        return {name: _MAGNIFIED * weight / trained for name, weight in learned.items()}
