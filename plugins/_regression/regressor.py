"""Selection and a learner with tuned settings, as a plugin trains and loads them."""

import json
import logging
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtframe import Array, Corpus, TrainingContext, Vocabulary, Workers
from mtframe.kit.storage import require, unreadable
from mtframe_plugins._regression.learners import GRIDS, mapping, prediction
from mtframe_plugins._regression.measures import Outcome, Settings, distinct_ngrams, middle, tune
from mtframe_plugins._regression.options import RegressionOptions
from mtframe_plugins._regression.pieces import LONGEST_PIECE
from mtframe_plugins._regression.problem import Problem
from mtframe_plugins._regression.selection import Selector

log = logging.getLogger(__name__)

# As many as in the paper. Two or three numbers are fitted to them.
TUNING_SENTENCES = 100
UNTUNED_THRESHOLD = 0.35
_SETTINGS = "regression.json"


class Trial(NamedTuple):
    """Sentences whose translations are known, ready for any learner."""

    problems: Sequence[Problem]
    references: Sequence[Array]

    @staticmethod
    def of(
        selector: Selector, corpus: Corpus, pairs: Corpus, lengths: Sequence[int], boundaries: bool = False
    ) -> "Trial":
        """`corpus` is the selector's."""
        source = pairs.source.ids(corpus.source.vocabulary)
        target = pairs.target.rebased(corpus.target.vocabulary)
        return Trial(
            [Problem.of(selector, source.row(row), lengths, boundaries) for row in range(len(pairs))],
            [distinct_ngrams(target.tokens.row(row), lengths) for row in range(len(pairs))],
        )

    def outcome(
        self, predict: Callable[[Problem, Settings], Array], workers: Workers, settings: Settings
    ) -> Outcome:
        """`predict` gives a value for each column of `problem.outputs`."""

        def one(row: int) -> Outcome:
            problem = self.problems[row]
            features = problem.target.features
            group = problem.outputs.group
            values = np.zeros(len(group)) if problem.is_empty else predict(problem, settings)[group]
            return Outcome.of(features.keys[features.inner], values[features.inner], self.references[row])

        return Outcome.total(list(workers.map(one, range(len(self.problems)))))


class Regressor(NamedTuple):
    selector: Selector
    lengths: Sequence[int]
    boundaries: bool
    learner: str
    settings: Settings
    threshold: float  # the value above which a target feature is best taken to be present

    def solve(self, sentence: Array) -> tuple[Problem, Array]:
        """W has a row for each of `problem.ngrams`, and a column for each of `problem.target.features`."""
        problem = Problem.of(self.selector, sentence, self.lengths, self.boundaries)
        return problem, mapping(self.learner, problem, self.settings)

    @staticmethod
    def train(options: RegressionOptions, context: TrainingContext, folder: Path) -> None:
        selector = Selector.build(context.corpus, options.selection, options.pairs, context.seed)
        selector.save(folder)
        grid = {
            name: values if getattr(options, name) is None else [getattr(options, name)]
            for name, values in GRIDS[options.learner].items()
        }
        settings = middle(grid)
        threshold = UNTUNED_THRESHOLD
        tuning = context.tuning
        rows = np.flatnonzero(tuning.source.lengths <= LONGEST_PIECE) if tuning else np.zeros(0, np.int64)
        if len(rows):
            sample = tuning.take(spread(rows, TUNING_SENTENCES))
            trial = Trial.of(selector, context.corpus, sample, options.ngrams, options.boundaries)
            predict = partial(prediction, options.learner)
            settings, best = tune(grid, partial(trial.outcome, predict, context.workers))
            # A handful of sentences can favour predicting everything, or nothing.
            threshold = float(np.clip(best, 0.1, 0.9))
            log.info("%s: %s, threshold %.2f", options.learner, described(settings), threshold)
        (folder / _SETTINGS).write_text(json.dumps(settings | {"threshold": threshold}), "utf-8")

    @staticmethod
    def load(options: RegressionOptions, folder: Path, source: Vocabulary, target: Vocabulary) -> "Regressor":
        try:
            stored = json.loads((folder / _SETTINGS).read_bytes())
            settings = {name: float(stored[name]) for name in (*GRIDS[options.learner], "threshold")}
        except (OSError, ValueError, TypeError, KeyError) as error:
            raise unreadable(folder / _SETTINGS, error) from None
        positive = all(0 < value < np.inf for value in settings.values())
        require(positive, folder / _SETTINGS, "a setting is not positive")
        selector = Selector.load(folder, options.selection, options.pairs, source, target)
        threshold = settings.pop("threshold")
        return Regressor(selector, options.ngrams, options.boundaries, options.learner, settings, threshold)


def spread(rows: Array, most: int) -> Array:
    """Evenly spaced ones."""
    return rows if len(rows) <= most else rows[np.arange(most) * len(rows) // most]


def described(settings: Settings) -> str:
    return ", ".join(f"{name} {value:.3g}" for name, value in settings.items())
