"""Tuning sentences with the system that decodes them, and their n-best lists scored against the references."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from mtframe.contracts.metric import Objective
from mtframe.contracts.reranker import Reranker, TuningSet
from mtframe.corpus.data import Row
from mtframe.kit import bleu
from mtframe.registry import kinds
from mtframe.registry.components import Component, LoadedComponent
from mtframe.registry.registry import Registry
from mtframe.translation.first_pass import FirstPass
from mtframe.translation.search.space import with_features_in_batches
from mtframe.translation.system import System, batches
from mtframe.values.nbest import NBestLists, Weights
from mtframe.values.ragged import Array
from mtframe.values.text import Text
from mtframe.values.workers import Workers


class ScoredLists(NamedTuple):
    lists: NBestLists
    references: Sequence[Text]
    bleu_statistics: Array
    objective: Objective

    @staticmethod
    def of(lists: NBestLists, references: Sequence[Text], metric: LoadedComponent) -> "ScoredLists":
        bleu_statistics = bleu.statistics(lists.target, lists.bounds, references)
        plugin = metric.plugin
        hypotheses = plugin.counted_words(lists.target)
        if plugin.has_bleu_statistics and hypotheses is lists.target:
            return ScoredLists(lists, references, bleu_statistics, Objective(plugin, bleu_statistics))
        words = [plugin.counted_words(each) for each in references]
        with metric.plugin_class.blamed("scoring n-best lists"):
            statistics = checked_statistics(
                plugin.list_statistics(hypotheses, lists.bounds, words), len(lists)
            )
        return ScoredLists(lists, references, bleu_statistics, Objective(plugin, statistics))

    @staticmethod
    def concatenate(parts: Sequence["ScoredLists"]) -> "ScoredLists":
        if len(parts) == 1:
            return parts[0]
        statistics = np.concatenate([part.objective.statistics for part in parts])
        return ScoredLists(
            NBestLists.concatenate([part.lists for part in parts]),
            [Text.concatenate(each) for each in zip(*(part.references for part in parts), strict=True)],
            np.concatenate([part.bleu_statistics for part in parts]),
            Objective(parts[0].objective.metric, statistics),
        )

    def tuning_set(self, weights: Weights, seed: int, workers: Workers, registry: Registry) -> TuningSet:
        def create(name: str, options: Mapping[str, Any]) -> Reranker:
            plugin_class = registry.find(name, kinds.RERANKER)
            component = Component.checked(name, plugin_class, options, f"the reranker '{name}'", None)
            return component.create(run_metric=self.objective.metric)

        return TuningSet(
            self.lists, self.references, self.bleu_statistics, weights, seed, workers, create, self.objective
        )


def checked_statistics(statistics: Array, rows: int) -> Array:
    statistics = np.asarray(statistics)
    if statistics.ndim != 2 or len(statistics) != rows or not np.isfinite(statistics).all():
        raise ValueError("its statistics must be a list of finite numbers, as many for each sentence")
    return statistics


class TuningText(NamedTuple):
    """Of one system. With cross-validation, each fold has its own."""

    system: System
    metric: LoadedComponent
    batches: Sequence[Text]
    references: Sequence[Text]

    @staticmethod
    def read(system: System, metric: LoadedComponent, rows: Sequence[Row], nbest: int) -> "TuningText":
        frontend = system.frontend
        assert frontend.target
        sources = [
            Text.from_words((frontend.read(line).words for line in batch), system.vocabulary)
            for batch in batches((row[0] for row in rows), nbest)
        ]
        # A blank reference is a missing one, so another of the sentence's stands in for it.
        filled = [[line or max(row[1:]) for line in row[1:]] for row in rows]
        references = [Text.from_words(frontend.target.words(lines)) for lines in zip(*filled, strict=True)]
        return TuningText(system, metric, sources, references)

    def decode(
        self, weights: Weights, nbest: int, workers: Workers, label: str, second_pass: bool = False
    ) -> ScoredLists:
        """With `second_pass`, the lists also hold the sentence features."""
        first = self.system.first
        first = attrs.evolve(first, weights=weights, tables=first.tables.without_forcing())
        lists = NBestLists.concatenate(list(workers.spread(_decoded, (first, nbest), self.batches, label)))
        if second_pass:
            lists = with_features_in_batches(lists, self.system.second.scorers, workers)
        return ScoredLists.of(lists, self.references, self.metric)


def _decoded(common: tuple[FirstPass, int], batch: Text) -> NBestLists:
    first, nbest = common
    return first.decode(batch, nbest).lists
