"""Compound splitting (Olteanu, Suriyentrakorn and Moldovan 2006), choosing by frequency (Koehn and Knight)."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path

import attrs
import numpy as np

from mtframe import FIRST_WORD, TextStep, TrainingContext, hookimpl, option
from mtframe.kit.storage import load_array, load_vocabulary, require, save_array

LONGEST_COMPOUND = 64
_WORDS = "words.txt"
_REMEMBERED = 1 << 16


@attrs.define
class CompoundSplit(TextStep):
    """Splits a source word that the corpus lacks into words that it has.

    Of several splits, the one whose parts have the highest geometric mean of counts wins.
    """

    name = "compound_split"
    version = 2
    position = 40

    min_length: int = option(3, "The fewest letters in a part.", minimum=1, trains=False)
    max_parts: int = option(2, "The most parts.", minimum=2, maximum=4, trains=False)
    fillers: list[str] = option([], 'What may stand between parts, such as ["s", "es", "-"].', trains=False)
    known: bool = option(False, "Also split a known word, if its parts are more frequent.", trains=False)
    corpus: bool = option(
        False,
        "Split the training corpus too, so that parts are learnt from compounds. Implies `known`. "
        "Parts are split again, and a word that the target side has stays whole.",
        trains=False,
    )

    def rewrites_corpus(self) -> bool:
        return self.corpus

    def train(self, context: TrainingContext, folder: Path) -> None:
        source = context.corpus.source
        source.vocabulary.save(folder / _WORDS)
        save_array(folder, "counts", np.bincount(source.tokens.values, minlength=len(source.vocabulary)))

    def load(self, folder: Path) -> None:
        self.source_vocabulary = load_vocabulary(folder / _WORDS)
        self._counts = load_array(folder, "counts", np.int64)
        words = self.source_vocabulary.words
        require(len(self._counts) == len(words), folder / "counts.npy", "it does not fit the vocabulary")
        # A part loses its capital inside a compound, and gets back its commonest spelling.
        rising = np.argsort(self._counts[FIRST_WORD:], kind="stable") + FIRST_WORD
        self._by_lowercase = {words[word].lower(): word for word in rising[self._counts[rising] > 0].tolist()}
        self._parts = lru_cache(_REMEMBERED)(self._best_split)

    def apply(self, words: Sequence[str]) -> list[str]:
        return [part for word in words for part in self._parts(word)]

    def _best_split(self, word: str) -> Sequence[str]:
        count = self._counts[self.source_vocabulary[word]]
        stays = word in self.target_vocabulary if self.corpus else count and not self.known
        if stays or len(word) > LONGEST_COMPOUND or not word.replace("-", "").isalpha():
            return (word,)
        splits = [split for split in self._splits(word.lower(), self.max_parts) if len(split) > 1]
        best = max(splits, key=self._mean_count, default=None)
        if best is None or self._mean_count(best) <= count:
            return (word,)
        parts = [self.source_vocabulary.words[part] for part in best]
        # A part that is a compound itself is no longer in the rewritten corpus.
        return self.apply(parts) if self.corpus else parts

    def _mean_count(self, split: Sequence[int]) -> float:
        return float(math.prod(float(self._counts[part]) for part in split) ** (1 / len(split)))

    def _splits(self, letters: str, parts: int) -> Iterator[tuple[int, ...]]:
        """Every way to spell these letters with up to so many known words."""
        if len(letters) >= self.min_length and letters in self._by_lowercase:
            yield (self._by_lowercase[letters],)
        for cut in range(self.min_length, len(letters) - self.min_length + 1) if parts > 1 else ():
            if (head := self._by_lowercase.get(letters[:cut])) is not None:
                for filler in ("", *self.fillers):
                    if letters.startswith(filler, cut):
                        yield from (
                            (head, *rest) for rest in self._splits(letters[cut + len(filler) :], parts - 1)
                        )


@hookimpl
def mtframe_text() -> list[type[TextStep]]:
    return [CompoundSplit]
