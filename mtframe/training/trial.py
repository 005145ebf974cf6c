"""Trying a config's candidates briefly on the tuning set, where no one setting suits every corpus."""

import logging
from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs

from mtframe.config.config import Config
from mtframe.learning.corrections import Correction
from mtframe.store.steps import Store
from mtframe.training.experiment import Experiment
from mtframe.values.workers import Workers

log = logging.getLogger(__name__)


class Chosen(NamedTuple):
    experiment: Experiment
    trial: list[dict[str, Any]]  # each candidate's `name` and `score`, and whether it is `used`; best first


def choose(config: Config, store: Store, workers: Workers, corrections: Sequence[Correction] = ()) -> Chosen:
    """The experiment of the best candidate; the next best are its members, if systems are to be combined."""
    if not config.candidates:
        return Chosen(Experiment(config, store, workers, corrections=corrections), [])
    scores: dict[str, float] = {}
    for name, candidate in config.candidates.items():
        experiment = Experiment(_brief(candidate), store.within(f"trial.{name}"), workers)
        if not experiment.tuning_rows:
            return Chosen(Experiment(candidate, store, workers, corrections=corrections), [])
        tested = experiment.evaluated("test", experiment.unbiased, experiment.tuning_rows)
        scores[name] = tested.scores[config.metric.name]
        log.info("trial: %s, %s %.2f", name, config.metric.create().title, scores[name])
    sign = config.metric.create().sign
    ranked = sorted(scores, key=lambda name: -sign * scores[name])
    best, *others = used = ranked[: config.tuning.combine]
    members = {
        name: Experiment(_bare(config.candidates[name]), store.within(name), workers, corrections=corrections)
        for name in others
    }
    trial = [{"name": name, "score": scores[name], "used": name in used} for name in ranked]
    return Chosen(Experiment(config.candidates[best], store, workers, members, corrections), trial)


def _brief(config: Config) -> Config:
    """With few rounds."""
    rounds = min(config.tuning.rounds, config.tuning.trial_rounds)
    # The config's own seed, so that an ablation's several tuning seeds share one trial.
    tuning = attrs.evolve(config.tuning, rounds=rounds, folds=0, seed=None)
    return attrs.evolve(_bare(config), tuning=tuning)


def _bare(config: Config) -> Config:
    """Without the line steps, which are the same for every candidate and go around all of them together."""
    return attrs.evolve(config, parts=config.parts | {"lines": []})
