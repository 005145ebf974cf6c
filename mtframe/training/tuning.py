"""The decode ↔ optimise loop."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from mtframe.config.config import Config
from mtframe.config.sections import Tuning
from mtframe.contracts.metric import Objective
from mtframe.contracts.reranker import TuningSet
from mtframe.errors import MtframeError, nearest
from mtframe.registry.components import Component
from mtframe.training.diagnostics import round_figures
from mtframe.training.fingerprints import hypothesis_fingerprints
from mtframe.training.tuning_text import ScoredLists, TuningText
from mtframe.values.nbest import NBestLists, Weights
from mtframe.values.ragged import Array, bounds_of
from mtframe.values.workers import Workers

log = logging.getLogger(__name__)

# The lists have stopped growing when a round adds less than this share to them.
SETTLED_GROWTH = 0.02
# A round has collapsed when its score is worse than the best so far by this share.
COLLAPSE = 0.1
_TUNER_REMEDY = "`learn` must return a dict from the names in `tuning.lists.names` to finite numbers."


def starting_weights(
    initial: Mapping[str, float], settings: Tuning, sparse: Sequence[str]
) -> dict[str, float]:
    """`sparse` names the sparse features, any of whose scores may be given a weight."""
    if settings.start == "default":
        weights = dict(initial)
    else:
        weights = dict.fromkeys(initial, float(settings.start == "uniform"))
    for name, weight in settings.weights.items():
        if name not in initial and name.partition(".")[0] not in sparse:
            raise MtframeError(
                f"[tune.weights] names '{name}', and no score has that name. {nearest(name, initial)}"
            )
        weights[name] = weight
    return weights


class Pool:
    """The distinct hypotheses of all rounds so far."""

    def __init__(self, first_round: ScoredLists) -> None:
        self.scored = first_round
        self._fingerprints = np.sort(hypothesis_fingerprints(first_round.lists))

    def __len__(self) -> int:
        return len(self.scored.lists)

    def merge(self, scored: ScoredLists) -> int:
        """Returns how many were new."""
        old = self.scored.lists
        target = scored.lists.target.rebased(old.target.vocabulary, old.target.extra)
        lists = attrs.evolve(scored.lists, target=target)
        new = self._note_new(lists)
        both = NBestLists.concatenate([old, lists])
        sentence = np.concatenate([old.sentence, lists.sentence[new]])
        rows = np.concatenate([np.arange(len(old)), len(old) + new])[np.argsort(sentence, kind="stable")]
        merged = NBestLists(
            old.sentences,
            bounds_of(np.bincount(sentence)),
            both.target.take(rows),
            old.names,
            both.features.take(rows, 0),
            both.sparse.take(rows),
        )
        bleu_statistics = np.concatenate([self.scored.bleu_statistics, scored.bleu_statistics]).take(rows, 0)
        statistics = bleu_statistics
        if scored.objective.statistics is not scored.bleu_statistics:
            statistics = np.concatenate([self.scored.objective.statistics, scored.objective.statistics])[rows]
        objective = Objective(scored.objective.metric, statistics)
        self.scored = ScoredLists(merged, scored.references, bleu_statistics, objective)
        return len(new)

    def _note_new(self, lists: NBestLists) -> Array:
        """The rows that the pool lacked."""
        fingerprints = hypothesis_fingerprints(lists)
        places = np.searchsorted(self._fingerprints, fingerprints).clip(max=len(self._fingerprints) - 1)
        new = np.flatnonzero(self._fingerprints[places] != fingerprints)
        self._fingerprints = np.sort(np.concatenate([self._fingerprints, fingerprints[new]]))
        return new


def decode_round(
    texts: Sequence[TuningText], weights: Weights, nbest: int, workers: Workers, number: int
) -> ScoredLists:
    label = f"Tuning, round {number}"
    return ScoredLists.concatenate([text.decode(weights, nbest, workers, label) for text in texts])


def tune(
    texts: Sequence[TuningText],
    start: Weights,
    first_round: ScoredLists,
    tuner: Component,
    config: Config,
    workers: Workers,
) -> tuple[Weights, list[dict[str, Any]]]:
    """The weights that decoded the tuning set best, the starting ones included, and each round's figures."""
    settings = config.tuning
    weights = start
    pool = None
    tried: list[Weights] = []
    scores: list[float] = []
    history = []
    for number in range(settings.rounds + 1):
        is_last = number == settings.rounds
        nbest = 1 if is_last else settings.nbest
        scored = decode_round(texts, weights, nbest, workers, number) if number else first_round
        added = pool.merge(scored) if pool else len(scored.lists)
        pool = pool or Pool(scored)
        tried.append(weights)
        with config.metric.plugin_class.blamed("scoring"):
            scores.append(scored.objective.score(scored.lists.bounds[:-1]))
            history.append({"round": number, "hypotheses": len(pool)} | round_figures(scored))
        title = scored.objective.metric.title
        log.info(
            "tune: round %d, %s %.2f, %s hypotheses", number, title, history[-1]["score"], f"{len(pool):,}"
        )
        if is_last or added <= SETTLED_GROWTH * len(pool):
            break
        best = int(np.argmax(scores))
        if scores[best] - scores[-1] > COLLAPSE * abs(scores[best]):
            # Its lists show the learner what to avoid, but a cautious one would not get far from its weights.
            weights = tried[best]
        seed = config.tuning_seed * 1000 + number
        weights = learned_weights(tuner, pool.scored.tuning_set(weights, seed, workers, config.registry))
        if weights in tried:
            break
    return tried[int(np.argmax(scores))], history


def learned_weights(tuner: Component, problem: TuningSet) -> dict[str, float]:
    with tuner.plugin_class.blamed("learning weights", _TUNER_REMEDY):
        learned = tuner.create(run_metric=problem.objective.metric).learn(problem)
    fault = tuner.plugin_class.fault
    if not isinstance(learned, Mapping):
        raise fault(f"returned a {type(learned).__name__}. {_TUNER_REMEDY}")
    known = {*problem.lists.names, *problem.lists.sparse.names, *problem.weights}
    for name, weight in learned.items():
        if name not in known:
            hint = nearest(str(name), problem.lists.names)
            raise fault(f"returned a weight for {name!r}, and no score has that name. {hint}")
        if not isinstance(weight, int | float | np.number) or not np.isfinite(weight):
            raise fault(
                f"returned weights that are not finite numbers: {weight!r} for '{name}'. {_TUNER_REMEDY}"
            )
    return dict.fromkeys(problem.lists.names, 0.0) | {name: float(weight) for name, weight in learned.items()}
