"""A search for the best translations. Write `decode`.

A decoder returns only which options it chose, in which order. The core computes the feature values from that,
so that the score is weights · features whatever the search did.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, NamedTuple, Protocol

from mtframe.contracts.features import Feature
from mtframe.contracts.plugin import Plugin
from mtframe.values.options import Options
from mtframe.values.ragged import Array, Ragged
from mtframe.values.text import Text

FINISH = -1


class StatefulCalls(NamedTuple):
    """The stateful features as C functions, which `mtframe.kit.stateful.advance` calls from a kernel."""

    functions: Array  # int64 addresses
    data: Array  # int64: each one's first argument
    start_states: Array  # int64
    bounds: Array  # int64: feature f has scores bounds[f] up to bounds[f + 1]
    weights: Array  # float64, one for each score


class SearchSpace(Protocol):
    """Options with their weighted scores. Every sentence can be covered from left to right."""

    options: Options
    score: Array  # float64 (options,): the phrase features
    estimate: Array  # float64 (options,): the same, and the stateful features' guess without context
    # float32 (options, 2, 8): by unit (phrase, block) and event, as `ReorderingModel.columns` orders them
    reordering: Array
    reordering_units: tuple[bool, bool]  # whether any model uses that unit
    stateful: StatefulCalls
    # bool, beside `options.sentences.tokens.values`: all words before this one must be translated before it
    walls: Array
    # int64 (rows, 3), sorted: start, wall and end among those same words. The words from start up to end are
    # translated in a row, those before the wall first. A zone has a row for each wall, or one with wall = start.
    zones: Array
    # For a decoder that must name what it refuses. The stateful ones are in the order of `stateful`.
    named_features: Mapping[str, Feature]

    def jump_scores(self, limit: int) -> Array:
        """float64: entry `limit + jump` is the weighted score of that jump."""

    def advance(self, states: tuple[int, ...], option: int) -> tuple[tuple[int, ...], float]:
        """For a search in Python: the states after an option, or FINISH, and its weighted stateful score."""


class Model(Protocol):
    """The tables, features and weights of a system."""

    def options(self, sentences: Text, limit: int) -> Options:
        """The best `limit` translations of each span by each table (0: all), and copies of unknown words."""

    def space(self, options: Options) -> SearchSpace: ...

    def weight(self, score_name: str) -> float:
        """The weight of one of the decoder's own scores."""


class Derivations(NamedTuple):
    """Translations as sequences of options. Every sentence has at least one, perhaps of no options."""

    space: SearchSpace
    paths: Ragged  # int32 rows of `space.options`, in target order
    bounds: Array  # int64: sentence i has paths bounds[i] up to bounds[i + 1]
    scores: Array | None = None  # (paths, the decoder's own score names)


class SearchGraph(NamedTuple):
    """A graph that a decoder searched for one sentence, as `mtframe explain` draws it."""

    nodes: Sequence[str]  # their labels
    edges: Sequence[tuple[int, int, str, float]]  # from which node, to which, label, weight
    path: Sequence[int]  # the edges that the best translation took, in order


class Decoder(Plugin, ABC):
    """Chosen by `[decoder] use`."""

    # False for a decoder that makes its own options. Default tables and reordering models are then off.
    uses_tables: ClassVar[bool] = True
    # Scores of its own, tuned like any feature's.
    score_names: Sequence[str] = ()
    initial_weights: float | Sequence[float] = 0.0

    @abstractmethod
    def decode(self, model: Model, sentences: Text, nbest: int) -> Derivations:
        """Up to `nbest` translations with distinct words for each sentence. Sentences may be empty."""

    def graph(self, model: Model, sentence: Text) -> SearchGraph | None:
        """The graph behind the translation of one sentence, if the decoder has one to show."""
        return None
