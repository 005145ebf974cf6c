"""Checking a feature. A translation's values are a dict by score name, for dense and sparse features alike."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import attrs
import numpy as np

from mtframe.contracts.features import PhraseFeature, ReorderingModel, SentenceFeature, StatefulFeature
from mtframe.native.binding import prepared_for
from mtframe.native.returns import checked_scores, checked_sparse, checked_state, checked_step
from mtframe.registry.components import LoadedComponent
from mtframe.testing.bench import BATCH_FAULT, NBEST, Bench, repeatable, same
from mtframe.training.preflight import check_returns
from mtframe.translation.search.scorer import Scorer
from mtframe.translation.search.space import Space, with_features
from mtframe.values.nbest import NBestLists
from mtframe.values.options import Options, Phrase
from mtframe.values.ragged import Array
from mtframe.values.sparse import SparseValues
from mtframe.values.translation import Decoded

Values = Mapping[str, float]

_MOST_MERGES = 400
_COMPILED_FAULT = (
    "Compiled code computes in 64 bits, and in Python the ids are numpy's int32: wrap an id in int() before "
    "arithmetic that can overflow, and keep results below 2**63."
)


def check_feature(bench: Bench, part: LoadedComponent) -> list[Values]:
    scorer = Scorer(part)
    feature = scorer.feature
    fault = part.plugin_class.fault
    check_returns(scorer, bench.decoded.options)
    if isinstance(feature, StatefulFeature):
        _check_futures(scorer, bench.decoded)
    values: list[Values] = repeatable(fault, lambda: _values(scorer, bench.decoded))
    if not same(values, [each for decoded in bench.decoded_apart for each in _values(scorer, decoded)]):
        raise fault(BATCH_FAULT)
    if isinstance(feature, SentenceFeature):
        _check_one_by_one(scorer, values, bench.decoded.lists.hypotheses(*_vocabularies(feature)))
        return values
    if isinstance(feature, PhraseFeature):
        _check_options(scorer, bench.decoded.options)
    _check_search(bench, scorer)
    return values


def _values(scorer: Scorer, decoded: Decoded) -> list[Values]:
    if isinstance(scorer.feature, SentenceFeature):
        bare = attrs.evolve(decoded.lists, names=[], features=np.zeros((len(decoded.lists), 0)))
        return _own_values(scorer, with_features(bare, [scorer]))
    dense, sparse = Space(decoded.options, [scorer], {}).features(decoded.paths)
    return _rows(scorer, sparse if scorer.feature.sparse else dense)


def _rows(scorer: Scorer, scores: Array | SparseValues) -> list[Values]:
    if isinstance(scores, SparseValues):
        return [scores.row(row) for row in range(len(scores))]
    return [dict(zip(scorer.names, row, strict=True)) for row in scores.tolist()]


def _own_values(scorer: Scorer, lists: NBestLists) -> list[Values]:
    columns = [list(lists.names).index(name) for name in scorer.names]
    return _rows(scorer, lists.sparse if scorer.feature.sparse else lists.features[:, columns])


def _vocabularies(feature: Any) -> tuple[Any, Any]:
    return feature.source_vocabulary, feature.target_vocabulary


def _check_one_by_one(scorer: Scorer, values: Sequence[Values], items: Iterable[Any]) -> None:
    """That `score`, run as Python, gives what the system got by compiling it or from `score_all`."""
    feature: Any = scorer.feature
    if type(feature).score in (PhraseFeature.score, SentenceFeature.score):
        return
    with scorer.plugin_class.blamed("scoring as Python"), np.errstate(over="ignore"):
        plain = _rows(scorer, scorer.collected(map(feature.score, items)))
    for one, other in zip(values, plain, strict=True):
        if not same(one, other):
            if scorer.is_compiled:
                raise scorer.plugin_class.fault(
                    f"gives {one} compiled, and {other} as Python. {_COMPILED_FAULT}"
                )
            raise scorer.plugin_class.fault(
                f"gives {one} from score_all, and {other} from score. Make them agree."
            )


def _check_options(scorer: Scorer, options: Options) -> None:
    feature: Any = scorer.feature
    values = _rows(scorer, scorer.option_scores(options))
    phrases = options.phrases(*_vocabularies(feature))
    _check_one_by_one(scorer, values, phrases)
    if isinstance(feature, ReorderingModel) and any(max(each.values()) > 1e-6 for each in values):
        raise scorer.plugin_class.fault(
            "returns scores above 0. A reordering model gives the logs of probabilities."
        )
    seen: dict[Any, Values] = {}
    for phrase, each in zip(phrases, values, strict=True):
        if feature.context_free and not same(seen.setdefault((phrase.source, phrase.target), each), each):
            raise scorer.plugin_class.fault(
                f"scores '{' '.join(phrase.source)}' as '{' '.join(phrase.target)}' differently in two places. "
                "Remove context_free = True, or read only the phrase pair."
            )


def _check_search(bench: Bench, scorer: Scorer) -> None:
    """Searches with the feature on, then scores the finished translations again from their start."""
    others = [each for each in bench.first.scorers if each.name != scorer.name]
    weights = {name: weight or 0.1 for name, weight in scorer.initial_weights.items()}
    model = attrs.evolve(bench.first, scorers=[*others, scorer], weights={**bench.first.weights, **weights})
    decoded = model.decode(bench.together, NBEST)
    if isinstance(scorer.feature, StatefulFeature):
        walker = _Walker(scorer, decoded)
        again = [walker.future(walker.feature.start_state, path) for path in walker.paths]
    else:
        again = _values(scorer, decoded)
    for words, one, other in zip(
        decoded.lists.target, _own_values(scorer, decoded.lists), again, strict=True
    ):
        if not same(one, other):
            remedy = "Its scores may depend only on the state and the phrase, and equal states must be alike."
            raise scorer.plugin_class.fault(
                f"gives '{' '.join(words)}' {one} in the search, and {other} when Python scores it again. "
                + (_COMPILED_FAULT if scorer.is_compiled else remedy)
            )


def _check_futures(scorer: Scorer, decoded: Decoded) -> None:
    """Where the search would merge two translations, finishing either in the same way must score the same."""
    walker = _Walker(scorer, decoded)
    for one, other, rest in islice(walker.merges(), _MOST_MERGES):
        futures = [walker.future(walker.state_after(history), rest) for history in (one, other)]
        if not same(*futures):
            first, second = (" ".join(word for each in path for word in each.target) for path in (one, other))
            raise scorer.plugin_class.fault(
                f"reaches equal states after '{first}' and after '{second}', but the same continuation then "
                f"scores {futures[0]} and {futures[1]}. The search merges equal states, so put all that later "
                "scores depend on into the state, and keep nothing on self."
            )


class _Walker:
    """Calls a stateful feature along translations as plain Python, with no memo."""

    def __init__(self, scorer: Scorer, decoded: Decoded) -> None:
        self._scorer = scorer
        self._sentence = decoded.lists.sentence.tolist()
        with scorer.plugin_class.blamed("scoring"):
            self.feature = prepared_for(scorer.feature, decoded.options)
        phrases = decoded.options.phrases(*_vocabularies(self.feature))
        self.paths = [
            [phrases[option] for option in decoded.paths.row(row).tolist()]
            for row in range(decoded.paths.rows)
        ]

    def state_after(self, history: Sequence[Phrase]) -> Any:
        return self._walk(self.feature.start_state, history)[0]

    def future(self, state: Any, rest: Sequence[Phrase]) -> Values:
        state, steps = self._walk(state, rest)
        totals: Counter[str] = Counter()
        with self._scorer.plugin_class.blamed("scoring"), np.errstate(over="ignore"):
            last = self.feature.finish(state)
            for scores in steps if last is None else [*steps, last]:
                totals.update(self._named(scores))
        return {name: float(total) for name, total in totals.items()}

    def merges(self) -> Iterator[tuple[Sequence[Phrase], Sequence[Phrase], Sequence[Phrase]]]:
        """Two histories that end alike in coverage, position and state, and a way to finish both."""
        first_seen: dict[Any, Sequence[Phrase]] = {}
        done: set[tuple[int, ...]] = set()
        for sentence, path in zip(self._sentence, self.paths, strict=True):
            for length in range(1, len(path) + 1):
                history = path[:length]
                if (rows := tuple(each.row for each in history)) not in done:
                    done.add(rows)
                    covered = frozenset(word for each in history for word in range(each.start, each.end))
                    key = (sentence, covered, history[-1].end, self.state_after(history))
                    if first_seen.setdefault(key, history) is not history:
                        yield first_seen[key], history, path[length:]

    def _walk(self, state: Any, phrases: Sequence[Phrase]) -> tuple[Any, list[Any]]:
        steps = []
        with self._scorer.plugin_class.blamed("scoring"), np.errstate(over="ignore"):
            for phrase in phrases:
                state, scores = checked_step(self.feature.extend(checked_state(state), phrase))
                steps.append(scores)
            return checked_state(state), steps

    def _named(self, scores: Any) -> Values:
        scorer = self._scorer
        if scorer.feature.sparse:
            return {f"{scorer.name}.{name}": value for name, value in checked_sparse(scores).items()}
        return dict(zip(scorer.names, checked_scores(scores, len(scorer.names)), strict=True))
