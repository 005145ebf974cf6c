"""The base of features that score translations with a parser: they are given words as treebanks spell them."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import lru_cache

import attrs
import numpy as np

from mtframe import Array, NBestLists, SentenceFeature, option
from mtframe.formats.moses_escapes import unescape

_SPELLINGS = {
    "(": "-lrb-", ")": "-rrb-", "{": "-lcb-", "}": "-rcb-", "-lsb-": "[", "-rsb-": "]", "@-@": "-",
    "``": '"', "''": '"', "“": '"', "”": '"', "„": '"', "`": "'", "‘": "'",
}  # fmt: skip


@lru_cache(1 << 16)
def treebank_word(word: str) -> str:
    """In lower case, with one spelling for each kind of bracket and quote."""
    word = (unescape(word) if "&" in word else word).lower().replace("’", "'")
    return _SPELLINGS.get(word, word)


def treebank_words(words: Sequence[str]) -> list[str]:
    """Also moves the cut in `don 't` to where treebanks have it: `do n't`."""
    return " ".join([*map(treebank_word, words), ""]).replace("n 't ", " n't ").split()


@attrs.define
class ParsedText(SentenceFeature):
    """Write `parse`. It is asked once about each distinct sentence of a batch, perhaps in several threads."""

    max_length: int = option(
        50, "A longer translation is cut into equal pieces, whose scores add up.",
        minimum=1, maximum=200, trains=False,
    )  # fmt: skip
    failure: float = option(
        -10.0,
        "The score of a sentence without a parse, for each word and for its end.",
        maximum=0,
        trains=False,
    )

    @abstractmethod
    def parse(self, sentences: Sequence[tuple[str, ...]]) -> Array:
        """The log-probability of each, or NaN or -inf where there is no parse. None is empty."""

    def score_all(self, lists: NBestLists) -> Array:
        numbers: dict[tuple[str, ...], int] = {}
        rows = []
        pieces = []
        for row, words in enumerate(lists.target):
            for piece in self._pieces(treebank_words(words)):
                rows.append(row)
                pieces.append(numbers.setdefault(piece, len(numbers)))
        parsed = self.parse(list(numbers))
        scores = np.where(np.isfinite(parsed), parsed, [self.failure * (len(piece) + 1) for piece in numbers])
        totals = np.bincount(np.array(rows, np.int64), scores[pieces], len(lists))
        return np.where(lists.target.lengths > 0, totals, self.failure)

    def _pieces(self, words: Sequence[str]) -> Iterator[tuple[str, ...]]:
        count = -(-len(words) // self.max_length)
        for piece in range(count):
            yield tuple(words[len(words) * piece // count : len(words) * (piece + 1) // count])
