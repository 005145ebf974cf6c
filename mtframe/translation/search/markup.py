"""Keeping placeholders, tags and URLs whole: each comes out once, and nothing is reordered across a tag."""

import zlib
from collections.abc import Callable, Sequence
from weakref import WeakKeyDictionary

import numpy as np

from mtframe.contracts.preprocessing import Tokenizer
from mtframe.values.options import Options
from mtframe.values.ragged import Array, bounds_of
from mtframe.values.text import Text
from mtframe.values.vocabulary import Vocabulary


class _Marks:
    """For each token, 0 unless its word passes a test, and then a number that differs between words."""

    def __init__(self, test: Callable[[str], bool]) -> None:
        self._test = test
        self._known: WeakKeyDictionary[Vocabulary, Array] = WeakKeyDictionary()

    def of(self, text: Text) -> Array:
        if text.vocabulary not in self._known:
            self._known[text.vocabulary] = self._of_words(text.vocabulary.words)
        return np.concatenate([self._known[text.vocabulary], self._of_words(text.extra)])[text.tokens.values]

    def _of_words(self, words: Sequence[str]) -> Array:
        marks = [
            zlib.crc32(word.encode(errors="replace")) + 1 if word and self._test(word) else 0
            for word in words
        ]
        return np.array(marks, np.int64)


class Markup:
    def __init__(self, tokenizer: Tokenizer | None = None) -> None:
        def marks(method: str) -> _Marks | None:
            own = tokenizer and getattr(type(tokenizer), method) is not getattr(Tokenizer, method)
            return _Marks(getattr(tokenizer, method)) if own else None

        self.tokenizer = tokenizer
        self._protected = marks("is_protected")
        self._walls = marks("is_wall")

    def keeping(self, options: Options) -> Array | None:
        """The rows whose two sides hold the same protected words; None if that is all of them."""
        if self._protected is None:
            return None
        source, target = (bounds_of(self._protected.of(text)) for text in (options.sentences, options.target))
        offset = options.sentences.tokens.bounds[options.sentence]
        in_source = source[offset + options.end] - source[offset + options.start]
        same = in_source == np.diff(target[options.target.tokens.bounds])
        return None if same.all() else np.flatnonzero(same)

    def walls(self, sentences: Text) -> Array | None:
        """As `SearchSpace.walls`: one stands on each side of a word that is a wall."""
        if self._walls is None:
            return None
        is_wall = self._walls.of(sentences) != 0
        is_wall[1:] |= is_wall[:-1].copy()
        return is_wall

    def zones(self, sentences: Text) -> Array | None:
        """As `SearchSpace.zones`. Only a model format's own markup has any."""
        return None
