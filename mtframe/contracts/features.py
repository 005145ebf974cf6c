"""The kinds of feature, by what they read. Each has one required method.

A method returns one number, or a tuple with one for each of `score_names`. A sparse feature returns a dict
from names to numbers instead. Logs are natural.

Methods that take a Phrase are compiled where numba can compile them, with `self` standing for the numbers,
arrays and named tuples of those that the method reads from it. Otherwise they run as Python.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, ClassVar, Literal

from mtframe.contracts.plugin import Plugin
from mtframe.contracts.table import PhraseTable
from mtframe.values.nbest import Hypothesis, NBestLists
from mtframe.values.options import Options, Phrase
from mtframe.values.ragged import Array
from mtframe.values.sparse import SparseValues

Scores = float | Sequence[float] | Mapping[str, float]


class Feature(Plugin):
    """Switched on by `[features.NAME]`. Subclass one of the kinds below."""

    # Both may be set in `load`. A single score needs no name. One weight stands for all scores.
    score_names: Sequence[str] = ("",)
    initial_weights: float | Sequence[float] = 0.0
    sparse: bool = False
    # Moses's value of the same feature, as a multiple of this one's; and whether its n-best lines show it.
    moses_scale: ClassVar[float] = 1.0
    moses_shown: ClassVar[bool] = True
    # For `mtframe rerank`, whose lists have no derivations: whether it must be given their source text,
    # and the options that have other defaults there.
    needs_source: ClassVar[bool] = False
    rescoring_options: ClassVar[Mapping[str, Any]] = {}

    # Set before `load`: for each table by name, the names of its columns in `Options.table_scores`.
    table_score_names: Mapping[str, Sequence[str]]

    def scorer(self) -> "Feature":
        """The object that scores, called after `load`. For a feature whose kind depends on its options."""
        return self

    def proposals(self) -> PhraseTable | None:
        """Called after `load`: a table without scores, through which it adds options of its own to the search."""
        return None


class PhraseFeature(Feature, ABC):
    """Scores an option, knowing its whole source sentence. A translation's value is its options' sum."""

    # True if the score depends on the phrase pair alone. It then also helps to choose which of a phrase's
    # translations are kept, at the price of being asked about all of them.
    context_free: ClassVar[bool] = False

    def score(self, phrase: Phrase) -> Scores:
        """Write this, or `score_all`."""
        raise NotImplementedError("a phrase feature must define score or score_all")

    def score_all(self, options: Options) -> Array | SparseValues | None:
        """The scores of all options at once, of shape (options, score names). None: use `score`."""
        return None


class ReorderingModel(PhraseFeature):
    """Switched on by `[reordering.NAME]`. Gives an option's log-probability for each orientation.

    The first three are for its place after the previous phrase, the last three for the next phrase's place
    after it. A translation's value for each is the sum over the phrases that took that orientation.
    """

    score_names: Sequence[str] = (
        "previous_monotone", "previous_swap", "previous_other", "next_monotone", "next_swap", "next_other",
    )  # fmt: skip
    initial_weights: float | Sequence[float] = 0.3
    # The score that each event takes, or -1 for none. The events are monotone, swap, a jump to the left
    # and a jump to the right: towards the previous phrase, then towards the next.
    columns: Sequence[int] = (0, 1, 2, 2, 3, 4, 5, 5)
    # What an orientation is relative to: the neighbouring phrase, or the largest block that it is part of.
    unit: Literal["phrase", "block"] = "phrase"
    # For a model that selects features, so that `mtframe reordering` can plot its error against their number:
    # the option that takes the share to keep, and, set in `load`, how many it has.
    selection_option: ClassVar[str | None] = None
    feature_count: int | None = None


class JumpFeature(Feature, ABC):
    """Scores the distance from the end of one phrase to the start of the next, in source words."""

    @abstractmethod
    def score(self, jump: int) -> Scores:
        """0 is monotone; a jump back is negative."""


class StatefulFeature(Feature, ABC):
    """Scores an option given a state that sums up the translation so far. Equal states recombine.

    A state is an int of up to 64 bits; in a method that runs as Python, anything hashable.
    """

    # Both may be set in `load`. If there is a state that knows nothing of what came before, options are
    # extended from it to rank them and to estimate future cost.
    start_state: Hashable = 0
    blank_state: Hashable | None = None
    # False if scores read source words around the phrase. They then do not choose which translations are kept,
    # and the other features choose at their starting weights.
    context_free: ClassVar[bool] = True

    @abstractmethod
    def extend(self, state: Any, phrase: Phrase) -> tuple[Any, Scores]:
        """The next state, and the scores for appending this phrase."""

    def finish(self, state: Any) -> Scores | None:
        """The scores for ending the sentence in this state. None: nothing."""
        return None

    def prepare(self, options: Options) -> Mapping[str, Any]:
        """Values made for one batch, which the methods read as attributes. Index them by `phrase.row`."""
        return {}


class SentenceFeature(Feature, ABC):
    """Scores finished translations, in a second pass over the n-best lists."""

    def score(self, hypothesis: Hypothesis) -> Scores:
        """Write this, or `score_all`."""
        raise NotImplementedError("a sentence feature must define score or score_all")

    def score_all(self, lists: NBestLists) -> Array | SparseValues | None:
        """The scores of all hypotheses at once, of shape (hypotheses, score names). None: use `score`."""
        return None
