"""Learning from a corrected pair at once. It adds a table and features to a system that is already trained."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mtframe.contracts.features import Feature
from mtframe.contracts.plugin import Plugin
from mtframe.contracts.table import PhraseTable
from mtframe.values.nbest import Weights


class LinkedPair(NamedTuple):
    """A correction as the models see it."""

    source: Sequence[str]
    target: Sequence[str]
    links: Sequence[tuple[int, int]]


class Learner(Plugin, ABC):
    """Chosen by `[learn] use`. It starts empty. Nothing is translated while it changes."""

    @abstractmethod
    def link(
        self, source: Sequence[str], target: Sequence[str], tables: Sequence[PhraseTable]
    ) -> list[tuple[int, int]]:
        """Sorted word links, with the help of the system's tables. They are kept, so nothing learnt may count."""

    @abstractmethod
    def add(self, pairs: Sequence[LinkedPair]) -> None:
        """The latest comes last."""

    @abstractmethod
    def table(self) -> PhraseTable:
        """A table without scores, which offers what has been learnt by the time it is asked. No limit applies."""

    @abstractmethod
    def features(self, table: int) -> Mapping[str, Feature]:
        """By name. `table` is the number of its own table in `Options.table`."""

    @abstractmethod
    def scale(self, weights: Weights) -> float:
        """The factor that fits its features' `initial_weights` to a system with these weights."""

    def remove(self, pair: LinkedPair) -> bool:
        """Takes back an added pair. With False, a new learner is given all the others instead."""
        return False
