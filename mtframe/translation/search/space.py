"""A batch's options under the features: weighted scores for the search, and feature values for its results."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mtframe.contracts.decoder import StatefulCalls
from mtframe.contracts.features import Feature, JumpFeature, PhraseFeature, ReorderingModel, StatefulFeature
from mtframe.kit.events import BLOCK, PHRASE, path_events
from mtframe.kit.stateful import advance_once, score_paths
from mtframe.translation.search.scorer import Scorer
from mtframe.translation.search.sums import add_weighted, add_weighted_events, sum_events, sum_paths
from mtframe.values.nbest import NBestLists, Weights
from mtframe.values.options import Options
from mtframe.values.ragged import Array, Ragged, bounds_of
from mtframe.values.sparse import SparseValues
from mtframe.values.workers import Workers

# A sentence feature may be as slow as a parser, so even a short text is spread over the workers.
RESCORED_SENTENCES = 8
_UNITS = {"phrase": PHRASE, "block": BLOCK}


class Space:
    """The contract's SearchSpace."""

    def __init__(
        self, options: Options, scorers: Sequence[Scorer], weights: Weights, walls: Array | None = None
    ) -> None:
        self.walls = np.zeros(len(options.sentences.tokens.values), bool) if walls is None else walls
        self.options = options
        self._scorers = scorers
        self._weights = weights
        self.named_features: Mapping[str, Feature] = {each.name: each.feature for each in scorers}
        self._values = {each: each.option_scores(options) for each in self._of_kind(PhraseFeature)}
        self._bindings = {each: each.bind(options, weights) for each in self._of_kind(StatefulFeature)}
        self.score = np.zeros(len(options))
        self.reordering = np.zeros((len(options), 2, 8), np.float32)
        units = {_UNITS[each.feature.unit] for each in self._of_kind(ReorderingModel)}
        self.reordering_units = (PHRASE in units, BLOCK in units)
        for scorer, values in self._values.items():
            feature = scorer.feature
            if isinstance(values, SparseValues):
                self.score += values.dot(weights)
            elif isinstance(feature, ReorderingModel):
                unit = _UNITS[feature.unit]
                columns = np.array(feature.columns, np.int64)
                add_weighted_events(self.reordering, unit, values, self._vector(scorer), columns)
            else:
                add_weighted(self.score, values, self._vector(scorer))
        self.estimate = self.score.copy()
        for scorer, binding in self._bindings.items():
            if binding.blank_state is not None:
                guesses = scorer.scores_after(binding, binding.blank_state, len(options))
                add_weighted(self.estimate, guesses, self._vector(scorer))
        bindings = self._bindings.values()
        vectors = [self._vector(scorer) for scorer in self._bindings]
        self.stateful = StatefulCalls(
            np.array([binding.function for binding in bindings], np.int64),
            np.array([binding.data for binding in bindings], np.int64),
            np.array([binding.start_state for binding in bindings], np.int64),
            bounds_of([len(vector) for vector in vectors]),
            np.concatenate([np.zeros(0), *vectors]),
        )

    def jump_scores(self, limit: int) -> Array:
        totals = np.zeros(2 * limit + 1)
        for scorer in self._of_kind(JumpFeature):
            add_weighted(totals, scorer.jump_scores(range(-limit, limit + 1)), self._vector(scorer))
        return totals

    def advance(self, states: tuple[int, ...], option: int) -> tuple[tuple[int, ...], float]:
        if not -1 <= option < len(self.options) or len(states) != len(self._bindings):
            raise IndexError(f"no option {option}, or not one state for each stateful feature")
        row = np.array([states], np.int64)
        score = advance_once(self.stateful, row, int(option), np.empty(len(self.stateful.weights)))
        return tuple(row[0].tolist()), score

    def features(self, paths: Ragged) -> tuple[Array, SparseValues]:
        """The dense and sparse feature values of finished translations."""
        dense = [np.zeros((paths.rows, 0))]
        sparse = SparseValues.empty(paths.rows)
        for scorer in self._scorers:
            values = self._path_values(scorer, paths)
            if isinstance(values, SparseValues):
                sparse = sparse.plus(values)
            else:
                dense.append(values)
        return np.concatenate(dense, axis=1), sparse

    def _path_values(self, scorer: Scorer, paths: Ragged) -> Array | SparseValues:
        feature = scorer.feature
        options = self.options
        totals = np.zeros((paths.rows, len(scorer.names)))
        if isinstance(feature, StatefulFeature):
            binding = self._bindings[scorer]
            if not feature.sparse:
                scratch = np.empty(len(scorer.names))
                score_paths(binding.function, binding.data, binding.start_state, paths, totals, scratch)
            # This also finds what went wrong during the search.
            scorer.check(binding)
            return _sparse_along(scorer, binding, paths) if feature.sparse else totals
        if isinstance(feature, JumpFeature):
            previous_end = np.roll(options.end[paths.values], 1)
            previous_end[paths.bounds[:-1][paths.lengths > 0]] = 0
            jumps = options.start[paths.values] - previous_end
            widest = int(np.abs(jumps).max(initial=0))
            sum_paths(
                totals, scorer.jump_scores(range(-widest, widest + 1)), Ragged(jumps + widest, paths.bounds)
            )
            return totals
        values = self._values[scorer]
        if isinstance(values, SparseValues):
            return values.sums(paths)
        if isinstance(feature, ReorderingModel):
            longest = max(int(options.end.max(initial=0)), int(paths.lengths.max(initial=0)))
            events = path_events(paths, options.start, options.end, _UNITS[feature.unit], longest)
            sum_events(totals, values, paths, events, np.array(feature.columns, np.int64))
        else:
            sum_paths(totals, values, paths)
        return totals

    def _of_kind(self, kind: type) -> list[Scorer]:
        return [scorer for scorer in self._scorers if isinstance(scorer.feature, kind)]

    def _vector(self, scorer: Scorer) -> Array:
        if scorer.feature.sparse:
            return np.ones(1)
        return np.array([self._weights.get(name, 0.0) for name in scorer.names], np.float64)


def _sparse_along(scorer: Scorer, binding: Any, paths: Ragged) -> Array | SparseValues:
    feature = binding.feature

    def total(path: list[int]) -> dict[str, float]:
        state = feature.start_state
        steps = []
        for option in path:
            state, values = feature.extend(state, binding.phrases[option])
            steps.append(values)
        sums: dict[str, float] = {}
        for values in (*steps, feature.finish(state) or {}):
            for name, value in values.items():
                sums[name] = sums.get(name, 0.0) + value
        return sums

    with scorer.plugin_class.blamed("scoring"):
        return scorer.collected(total(paths.row(index).tolist()) for index in range(paths.rows))


def with_features(lists: NBestLists, scorers: Sequence[Scorer]) -> NBestLists:
    """The lists with these features' values added.

    A feature that belongs in the search sees each translation as one phrase that covers its whole sentence.
    """
    names = list(lists.names)
    dense = [lists.features]
    sparse = lists.sparse
    for scorer in scorers:
        if isinstance(scorer.feature, PhraseFeature | JumpFeature | StatefulFeature):
            paths = Ragged(np.arange(len(lists), dtype=np.int32), np.arange(len(lists) + 1))
            values, named = Space(_as_phrases(lists), [scorer], {}).features(paths)
        else:
            scores = scorer.sentence_scores(lists)
            is_sparse = isinstance(scores, SparseValues)
            values = np.zeros((len(lists), 0)) if is_sparse else scores  # type: ignore[assignment]
            named = scores if is_sparse else SparseValues.empty(len(lists))  # type: ignore[assignment]
        names += scorer.names
        dense.append(values)
        sparse = sparse.plus(named)
    return NBestLists(
        lists.sentences, lists.bounds, lists.target, names, np.concatenate(dense, axis=1), sparse
    )


def with_features_in_batches(lists: NBestLists, scorers: Sequence[Scorer], workers: Workers) -> NBestLists:
    """`with_features` on all cores."""
    if not scorers:
        return lists
    cuts = [*lists.bounds[:-1:RESCORED_SENTENCES].tolist(), len(lists)]

    def part(batch: int) -> NBestLists:
        first = batch * RESCORED_SENTENCES
        rows = np.arange(cuts[batch], cuts[batch + 1])
        bounds = lists.bounds[first : first + RESCORED_SENTENCES + 1] - cuts[batch]
        sentences = lists.sentences.section(first, first + len(bounds) - 1)
        target = lists.target.take(rows)
        features = lists.features[rows]
        sparse = lists.sparse.take(rows)
        return NBestLists(sentences, bounds, target, lists.names, features, sparse)

    scored = workers.spread(_scored, scorers, map(part, range(len(cuts) - 1)))
    return NBestLists.concatenate(list(workers.track(scored, "Scoring the lists", len(cuts) - 1)))


def _scored(scorers: Sequence[Scorer], lists: NBestLists) -> NBestLists:
    return with_features(lists, scorers)


def _as_phrases(lists: NBestLists) -> Options:
    sentence = lists.sentence.astype(np.int32)
    count = len(lists)
    return Options(
        lists.sentences, sentence, np.zeros(count, np.int32), lists.sentences.lengths[sentence].astype(np.int32),
        lists.target, Ragged.no_links(count), np.zeros(count, np.int8), np.zeros((count, 0), np.float32),
    )  # fmt: skip
