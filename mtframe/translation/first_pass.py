"""The first pass: tables, features, weights and a decoder, from sentences to n-best lists."""

import threading
from collections.abc import Sequence
from contextlib import nullcontext

import attrs
import numpy as np

from mtframe.contracts.decoder import Derivations
from mtframe.contracts.features import PhraseFeature, ReorderingModel, StatefulFeature
from mtframe.registry.components import LoadedComponent
from mtframe.translation.search.lookup import Memory, Tables
from mtframe.translation.search.scorer import Scorer, initial_weights, qualified_names
from mtframe.translation.search.space import Space
from mtframe.values.nbest import NBestLists, Weights
from mtframe.values.options import Options
from mtframe.values.ragged import Array, Ragged
from mtframe.values.text import Text
from mtframe.values.translation import Decoded

# Threads that call back into Python many times would spend their time passing the GIL to and fro.
_one_at_a_time = threading.RLock()
_HOW_TO_DECODE = (
    "Its `decode` must return Derivations(model.space(options), paths, bounds). "
    "mtframe.testing.check_plugin tries a decoder on a small system."
)


@attrs.frozen(eq=False)
class FirstPass:
    """Also the contract's Model."""

    tables: Tables
    scorers: Sequence[Scorer]
    decoder: LoadedComponent
    weights: Weights
    # Not copied by `evolve`, since other weights or features would choose otherwise.
    _shortlists: Memory = attrs.field(init=False, factory=dict)

    @property
    def decoder_names(self) -> list[str]:
        return qualified_names(self.decoder.name, self.decoder.plugin.score_names)

    @property
    def initial_weights(self) -> dict[str, float]:
        """Its keys are the names of the dense scores, in order."""
        weights = {name: weight for scorer in self.scorers for name, weight in scorer.initial_weights.items()}
        return weights | initial_weights(
            self.decoder, self.decoder_names, self.decoder.plugin.initial_weights
        )

    def options(self, sentences: Text, limit: int) -> Options:
        return self.tables.options(sentences, limit, self._estimate, self._shortlists)

    def space(self, options: Options) -> Space:
        walls = self.tables.markup.walls(options.sentences)
        zones = self.tables.markup.zones(options.sentences)
        return Space(options, self.scorers, self.weights, walls, zones)

    def weight(self, score_name: str) -> float:
        return self.weights.get(qualified_names(self.decoder.name, [score_name])[0], 0.0)

    def decode(self, sentences: Text, nbest: int) -> Decoded:
        """Each list is sorted by model score."""
        calls_python = any(scorer.calls_python for scorer in self.scorers)
        with _one_at_a_time if calls_python else nullcontext():
            return self.scored(self._derivations(sentences, nbest))

    def scored(self, found: Derivations) -> Decoded:
        """With the feature values of each derivation, and in their order if the search had another."""
        lists = self._lists(found)
        paths = found.paths
        scores = lists.scores(self.weights)
        sentence = lists.sentence
        beats_previous = (scores[1:] > scores[:-1]) & (sentence[1:] == sentence[:-1])
        if beats_previous.any():
            order = lists.ranking(scores)
            lists = lists.take(order)
            paths = paths.take(order)
        return Decoded(lists, found.space.options, paths)

    def _derivations(self, sentences: Text, nbest: int) -> Derivations:
        with self.decoder.plugin_class.blamed("decoding", _HOW_TO_DECODE):
            found = self.decoder.plugin.decode(self, sentences, nbest)
            return _checked(found, len(sentences), len(self.decoder_names))

    def _lists(self, found: Derivations) -> NBestLists:
        assert isinstance(found.space, Space)
        assert found.scores is not None
        options = found.space.options
        phrases = options.target.tokens.take(found.paths.values)
        translations = Ragged(phrases.values, phrases.bounds[found.paths.bounds])
        names = [name for scorer in self.scorers for name in scorer.names]
        dense, sparse = found.space.features(found.paths)
        return NBestLists(
            options.sentences,
            found.bounds,
            options.target.with_tokens(translations),
            [*names, *self.decoder_names],
            np.concatenate([dense, found.scores], axis=1),
            sparse,
        )

    def _estimate(self, candidates: Options) -> Array:
        """From the features that need no context, to choose which of a phrase's translations are kept."""
        # Tuned weights offset each other: without the rest, these would favour long or unlikely phrases.
        some_left_out = any(_estimates_in_context(each.feature) for each in self.scorers)
        weights = self.initial_weights if some_left_out else self.weights
        scorers = [each for each in self.scorers if _ranks(each.feature)]
        return Space(candidates, scorers, weights).estimate


def _estimates_in_context(feature: object) -> bool:
    return (
        isinstance(feature, StatefulFeature) and feature.blank_state is not None and not feature.context_free
    )


def _ranks(feature: object) -> bool:
    """Whether it helps to choose among a phrase's translations."""
    if isinstance(feature, StatefulFeature):
        return feature.blank_state is not None and feature.context_free
    return (
        isinstance(feature, PhraseFeature)
        and feature.context_free
        and not isinstance(feature, ReorderingModel)
    )


def _checked(found: Derivations, sentences: int, own_scores: int) -> Derivations:
    """What a decoder returned, in the types that kernels take. They will index by it."""
    if not isinstance(found, Derivations):
        raise TypeError(f"it returned {found!r:.80}, not Derivations")
    if not isinstance(found.space, Space) or len(found.space.options.sentences) != sentences:
        raise TypeError("its `space` is not one that model.space made for these sentences")
    if not isinstance(found.paths, Ragged):
        raise TypeError("its `paths` are not a Ragged, such as Ragged.from_rows makes of lists")
    paths = Ragged(
        np.ascontiguousarray(found.paths.values, np.int32), np.asarray(found.paths.bounds, np.int64)
    )
    bounds = np.asarray(found.bounds, np.int64)
    if len(bounds) != sentences + 1 or not _divides(bounds, paths.rows, shortest=1):
        raise ValueError("it must return at least one path for each sentence")
    if not _divides(paths.bounds, len(paths.values), shortest=0):
        raise ValueError("the bounds of its paths do not fit their values")
    _check_options(found.space.options, paths, bounds)
    scores = np.zeros((paths.rows, 0)) if found.scores is None else np.asarray(found.scores, np.float64)
    if scores.size != paths.rows * own_scores or not np.isfinite(scores).all():
        raise ValueError(
            f"its `scores` must be finite, and {own_scores} for each path, as its score_names are"
        )
    return Derivations(found.space, paths, bounds, scores.reshape(paths.rows, own_scores))


def _divides(bounds: Array, total: int, shortest: int) -> bool:
    return bool(bounds[0] == 0 and bounds[-1] == total and (np.diff(bounds) >= shortest).all())


def _check_options(options: Options, paths: Ragged, bounds: Array) -> None:
    rows = paths.values
    if len(rows) and not 0 <= rows.min() <= rows.max() < len(options):
        raise ValueError("a path holds an option that the search space does not")
    steps_by_sentence = Ragged(rows, paths.bounds[bounds])
    if (options.sentence.take(rows) != steps_by_sentence.row_of_value()).any():
        raise ValueError("a path holds an option of another sentence")
