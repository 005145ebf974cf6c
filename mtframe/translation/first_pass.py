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
        return Space(options, self.scorers, self.weights, self.tables.markup.walls(options.sentences))

    def weight(self, score_name: str) -> float:
        return self.weights.get(qualified_names(self.decoder.name, [score_name])[0], 0.0)

    def decode(self, sentences: Text, nbest: int) -> Decoded:
        """Each list is sorted by model score."""
        slow = any(scorer.calls_python for scorer in self.scorers)
        with _one_at_a_time if slow else nullcontext():
            with self.decoder.plugin_class.blamed("decoding"):
                found = _checked(self.decoder.plugin.decode(self, sentences, nbest), len(sentences))
                own = np.zeros((found.paths.rows, 0)) if found.scores is None else found.scores
                own = np.reshape(own, (found.paths.rows, len(self.decoder_names)))
            return self.scored(found._replace(scores=own))

    def scored(self, found: Derivations) -> Decoded:
        space, paths = found.space, found.paths
        assert isinstance(space, Space)
        assert found.scores is not None
        dense, sparse = space.features(paths)
        phrases = space.options.target.tokens.take(paths.values)
        lists = NBestLists(
            space.options.sentences,
            found.bounds,
            space.options.target.with_tokens(Ragged(phrases.values, phrases.bounds[paths.bounds])),
            [*(name for scorer in self.scorers for name in scorer.names), *self.decoder_names],
            np.concatenate([dense, found.scores], axis=1),
            sparse,
        )
        scores = lists.scores(self.weights)
        sentence = lists.sentence
        if ((scores[1:] > scores[:-1]) & (sentence[1:] == sentence[:-1])).any():
            order = lists.ranking(scores)
            lists = lists.take(order)
            paths = paths.take(order)
        return Decoded(lists, space.options, paths)

    def _estimate(self, candidates: Options) -> Array:
        """From the features that need no context, to choose which of a phrase's translations are kept."""
        # Tuned weights offset each other: without the rest, these would favour long or unlikely phrases.
        partial = any(_estimates_in_context(each.feature) for each in self.scorers)
        weights = self.initial_weights if partial else self.weights
        return Space(candidates, [each for each in self.scorers if _ranks(each.feature)], weights).estimate


def _estimates_in_context(feature: object) -> bool:
    return (
        isinstance(feature, StatefulFeature) and feature.blank_state is not None and not feature.context_free
    )


def _ranks(feature: object) -> bool:
    if isinstance(feature, StatefulFeature):
        return feature.blank_state is not None and feature.context_free
    return (
        isinstance(feature, PhraseFeature)
        and feature.context_free
        and not isinstance(feature, ReorderingModel)
    )


def _checked(found: Derivations, sentences: int) -> Derivations:
    """Kernels will index by these."""
    paths = Ragged(
        np.ascontiguousarray(found.paths.values, np.int32), np.asarray(found.paths.bounds, np.int64)
    )
    bounds = np.asarray(found.bounds, np.int64)
    rows = paths.values
    if len(bounds) != sentences + 1 or bounds[0] or bounds[-1] != paths.rows or (np.diff(bounds) < 1).any():
        raise ValueError("it must return at least one path for each sentence")
    if paths.bounds[0] or paths.bounds[-1] != len(rows) or (paths.lengths < 0).any():
        raise ValueError("the bounds of its paths do not fit their values")
    if len(rows) and not 0 <= rows.min() <= rows.max() < len(found.space.options):
        raise ValueError("a path holds an option that the search space does not")
    return found._replace(paths=paths, bounds=bounds)
