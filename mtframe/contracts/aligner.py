"""A word aligner. Write `align`."""

from abc import ABC, abstractmethod
from typing import ClassVar

from mtframe.contracts.plugin import Plugin
from mtframe.contracts.training import Corpus
from mtframe.values.ragged import Ragged
from mtframe.values.workers import Workers


class Aligner(Plugin, ABC):
    """Chosen by `[aligner] use`. It is trained, loaded, and then applied to the training corpus."""

    # True if its links count the words of the user's files, which no text step may then rewrite.
    needs_original_words: ClassVar[bool] = False

    @abstractmethod
    def align(self, corpus: Corpus, workers: Workers) -> Ragged:
        """One row of sorted links for each pair, as `Ragged.from_links` makes them.

        The corpus may be new text, with unknown words and empty sides.
        """
