"""Choosing among finished translations. A Reranker writes `score`; a Tuner writes `learn`."""

import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar

import attrs

from mtframe.contracts.metric import Metric, Objective
from mtframe.contracts.plugin import Plugin
from mtframe.values.nbest import NBestLists, Weights
from mtframe.values.ragged import Array
from mtframe.values.text import Text
from mtframe.values.workers import Workers


@attrs.frozen(eq=False)
class TuningSet:
    """N-best lists with their references."""

    lists: NBestLists
    references: Sequence[Text]  # each has a row for every sentence
    statistics: Array  # int32 (hypotheses, 10): those of `mtframe.kit.bleu`, whatever the metric
    weights: Weights  # where to start
    seed: int = 1
    workers: Workers = attrs.field(factory=Workers)
    # Makes another reranker from its name and options, for those that combine several.
    create: Callable[[str, Mapping[str, Any]], "Reranker"] = attrs.field(default=None)
    # What to maximise: the metric that the run aims at. Only a set made by hand may lack it.
    objective: Objective = attrs.field(default=None)


class Reranker(Plugin, ABC):
    """A second pass, chosen by `[rerank] use`. `fit` takes the place of `train`."""

    # The share of the tuning set that is kept from the first pass's tuning, for this reranker alone.
    held_out: float = 0.0
    # True if `score` reads the references. Such a reranker is refused for translating.
    reads_references: ClassVar[bool] = False

    # Set before `load`: the metric that the run aimed at.
    run_metric: Metric

    def fit(self, tuning: TuningSet, folder: Path) -> None:
        """Write into the empty `folder` what `load` needs."""

    @abstractmethod
    def score(self, lists: NBestLists) -> Array:
        """A finite number for each hypothesis; each sentence's highest wins."""


class Tuner(Reranker):
    """A reranker that learns weights, and so can also drive tuning: `[tune] use`."""

    # Whether `learn` gives weights to sparse features.
    takes_sparse: ClassVar[bool] = False

    weights: Weights

    @abstractmethod
    def learn(self, tuning: TuningSet) -> Weights:
        """Finite weights for the scores of `tuning.lists`. The same seed gives the same weights."""

    def fit(self, tuning: TuningSet, folder: Path) -> None:
        weights = {name: float(weight) for name, weight in self.learn(tuning).items()}
        (folder / "weights.json").write_text(json.dumps(weights, indent=1), "utf-8")

    def load(self, folder: Path) -> None:
        self.weights = json.loads((folder / "weights.json").read_text("utf-8"))

    def score(self, lists: NBestLists) -> Array:
        return lists.scores(self.weights)
