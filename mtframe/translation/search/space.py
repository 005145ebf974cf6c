"""A batch's options under the features: weighted scores for the search, and feature values for its results."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np

from mtframe.contracts.decoder import StatefulCalls
from mtframe.contracts.features import Feature, JumpFeature, PhraseFeature, ReorderingModel, StatefulFeature
from mtframe.kit.events import BLOCK, PHRASE, path_events
from mtframe.kit.stateful import advance_once, score_paths
from mtframe.native.binding import Binding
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
        self,
        options: Options,
        scorers: Sequence[Scorer],
        weights: Weights,
        walls: Array | None = None,
        zones: Array | None = None,
    ) -> None:
        self.options = options
        self.walls = np.zeros(len(options.sentences.tokens.values), bool) if walls is None else walls
        self.zones = np.zeros((0, 3), np.int64) if zones is None else zones
        self.named_features: Mapping[str, Feature] = {each.name: each.feature for each in scorers}
        self._scorers = scorers
        self._weights = weights
        self._values = {each: each.option_scores(options) for each in self._of_kind(PhraseFeature)}
        self._bindings = {each: each.bind(options, weights) for each in self._of_kind(StatefulFeature)}
        self.score = self._phrase_scores()
        self.estimate = self._with_guesses(self.score)
        self.reordering = self._reordering_scores()
        units = {_UNITS[each.feature.unit] for each in self._of_kind(ReorderingModel)}
        self.reordering_units = (PHRASE in units, BLOCK in units)
        self.stateful = self._stateful_calls()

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

    def _phrase_scores(self) -> Array:
        totals = np.zeros(len(self.options))
        for scorer, values in self._values.items():
            if isinstance(values, SparseValues):
                totals += values.dot(self._weights)
            elif not isinstance(scorer.feature, ReorderingModel):
                add_weighted(totals, values, self._vector(scorer))
        return totals

    def _with_guesses(self, scores: Array) -> Array:
        """With what the stateful features give each option when nothing is known to come before it."""
        totals = scores.copy()
        for scorer, binding in self._bindings.items():
            if binding.blank_state is not None:
                add_weighted(totals, scorer.estimates(binding, self.options), self._vector(scorer))
        return totals

    def _reordering_scores(self) -> Array:
        totals = np.zeros((len(self.options), 2, 8), np.float32)
        for scorer in self._of_kind(ReorderingModel):
            unit = _UNITS[scorer.feature.unit]
            columns = np.array(scorer.feature.columns, np.int64)
            values = cast(Array, self._values[scorer])
            add_weighted_events(totals, unit, values, self._vector(scorer), columns)
        return totals

    def _stateful_calls(self) -> StatefulCalls:
        bindings = self._bindings.values()
        vectors = [self._vector(scorer) for scorer in self._bindings]
        return StatefulCalls(
            functions=np.array([binding.function for binding in bindings], np.int64),
            data=np.array([binding.data for binding in bindings], np.int64),
            start_states=np.array([binding.start_state for binding in bindings], np.int64),
            bounds=bounds_of([len(vector) for vector in vectors]),
            weights=np.concatenate([np.zeros(0), *vectors]),
        )

    def _path_values(self, scorer: Scorer, paths: Ragged) -> Array | SparseValues:
        if isinstance(scorer.feature, StatefulFeature):
            return _stateful_values(scorer, self._bindings[scorer], paths)
        if isinstance(scorer.feature, JumpFeature):
            return _jump_values(scorer, self.options, paths)
        values = self._values[scorer]
        if isinstance(values, SparseValues):
            return values.sums(paths)
        if isinstance(scorer.feature, ReorderingModel):
            return _reordering_values(scorer.feature, values, self.options, paths)
        return _sums(values, paths)

    def _of_kind(self, kind: type) -> list[Scorer]:
        return [scorer for scorer in self._scorers if isinstance(scorer.feature, kind)]

    def _vector(self, scorer: Scorer) -> Array:
        if scorer.feature.sparse:
            return np.ones(1)
        return np.array([self._weights.get(name, 0.0) for name in scorer.names], np.float64)


def _sums(values: Array, paths: Ragged) -> Array:
    totals = np.zeros((paths.rows, values.shape[1]))
    sum_paths(totals, values, paths)
    return totals


def _jump_values(scorer: Scorer, options: Options, paths: Ragged) -> Array:
    previous_end = np.roll(options.end[paths.values], 1)
    first_steps = paths.bounds[:-1][paths.lengths > 0]
    previous_end[first_steps] = 0
    jumps = options.start[paths.values] - previous_end
    widest = int(np.abs(jumps).max(initial=0))
    scores = scorer.jump_scores(range(-widest, widest + 1))
    return _sums(scores, Ragged(jumps + widest, paths.bounds))


def _reordering_values(model: ReorderingModel, values: Array, options: Options, paths: Ragged) -> Array:
    longest = max(int(options.end.max(initial=0)), int(paths.lengths.max(initial=0)))
    events = path_events(paths, options.start, options.end, _UNITS[model.unit], longest)
    totals = np.zeros((paths.rows, values.shape[1]))
    sum_events(totals, values, paths, events, np.array(model.columns, np.int64))
    return totals


def _stateful_values(scorer: Scorer, binding: Binding, paths: Ragged) -> Array | SparseValues:
    """Checking the binding also finds what went wrong during the search."""
    if scorer.feature.sparse:
        scorer.check(binding)
        return _sparse_along(scorer, binding, paths)
    totals = np.zeros((paths.rows, len(scorer.names)))
    scratch = np.empty(len(scorer.names))
    score_paths(binding.function, binding.data, binding.start_state, paths, totals, scratch)
    scorer.check(binding)
    return totals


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
        values, named = _values_of(lists, scorer)
        names += scorer.names
        dense.append(values)
        sparse = sparse.plus(named)
    return NBestLists(
        lists.sentences, lists.bounds, lists.target, names, np.concatenate(dense, axis=1), sparse
    )


def _values_of(lists: NBestLists, scorer: Scorer) -> tuple[Array, SparseValues]:
    """Its dense and its sparse values."""
    if isinstance(scorer.feature, PhraseFeature | JumpFeature | StatefulFeature):
        paths = Ragged(np.arange(len(lists), dtype=np.int32), np.arange(len(lists) + 1))
        return Space(_as_phrases(lists), [scorer], {}).features(paths)
    scores = scorer.sentence_scores(lists)
    if isinstance(scores, SparseValues):
        return np.zeros((len(lists), 0)), scores
    return scores, SparseValues.empty(len(lists))


def with_features_in_batches(lists: NBestLists, scorers: Sequence[Scorer], workers: Workers) -> NBestLists:
    """`with_features` on all cores."""
    if not scorers:
        return lists
    firsts = range(0, len(lists.sentences), RESCORED_SENTENCES)
    batches = (_section(lists, first, min(first + RESCORED_SENTENCES, firsts.stop)) for first in firsts)
    scored = workers.spread(_scored, scorers, batches)
    return NBestLists.concatenate(list(workers.track(scored, "Scoring the lists", len(firsts))))


def _section(lists: NBestLists, first: int, stop: int) -> NBestLists:
    """The lists of these sentences."""
    rows = np.arange(lists.bounds[first], lists.bounds[stop])
    return NBestLists(
        lists.sentences.section(first, stop),
        lists.bounds[first : stop + 1] - lists.bounds[first],
        lists.target.take(rows),
        lists.names,
        lists.features[rows],
        lists.sparse.take(rows),
    )


def _scored(scorers: Sequence[Scorer], lists: NBestLists) -> NBestLists:
    return with_features(lists, scorers)


def _as_phrases(lists: NBestLists) -> Options:
    sentence = lists.sentence.astype(np.int32)
    count = len(lists)
    return Options(
        sentences=lists.sentences,
        sentence=sentence,
        start=np.zeros(count, np.int32),
        end=lists.sentences.lengths[sentence].astype(np.int32),
        target=lists.target,
        links=Ragged.no_links(count),
        table=np.zeros(count, np.int8),
        table_scores=np.zeros((count, 0), np.float32),
    )
