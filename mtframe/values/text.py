"""Rows of words (sentences, phrases, translations), readable as strings or as ids of any vocabulary."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, count, pairwise

import attrs
import numpy as np

from mtframe.values.ragged import Array, Ragged, bounds_of
from mtframe.values.vocabulary import FIRST_WORD, UNKNOWN, Vocabulary


@attrs.frozen(eq=False)
class Text:
    """Tokens are int32 ids of `vocabulary`; those past its end index `extra`, the words that it lacks.

    Within one Text, equal words have equal tokens. To index a model by word, use `ids`.
    """

    tokens: Ragged
    vocabulary: Vocabulary
    extra: Sequence[str] = ()

    @staticmethod
    def from_words(rows: Iterable[Sequence[str]], vocabulary: Vocabulary | None = None) -> "Text":
        """Without a vocabulary, one is made of these words. Rows are read once and not kept."""
        # A new word takes the next id as it is looked up, so no Python runs for each word.
        ids: dict[str, int] = defaultdict(count(FIRST_WORD).__next__)
        lengths = []

        def numbered(row: Sequence[str]) -> Iterator[int]:
            lengths.append(len(row))
            return map(ids.__getitem__, row)

        tokens = np.fromiter(chain.from_iterable(map(numbered, rows)), np.int32)
        text = Text(Ragged(tokens, bounds_of(lengths)), Vocabulary(ids))
        return text if vocabulary is None else text.rebased(vocabulary)

    @staticmethod
    def concatenate(parts: Sequence["Text"]) -> "Text":
        """All rows, in the first part's vocabulary."""
        vocabulary, extra = parts[0].vocabulary, parts[0].extra
        tokens = [parts[0].tokens]
        for part in parts[1:]:
            rebased = part.rebased(vocabulary, extra)
            tokens.append(rebased.tokens)
            extra = rebased.extra
        return Text(Ragged.concatenate(tokens), vocabulary, extra)

    def __len__(self) -> int:
        return self.tokens.rows

    def __iter__(self) -> Iterator[list[str]]:
        words = self._spell(self.tokens.values)
        return (words[start:stop] for start, stop in pairwise(self.tokens.bounds.tolist()))

    @property
    def lengths(self) -> Array:
        return self.tokens.lengths

    def words(self, row: int) -> list[str]:
        return self._spell(self.tokens.row(row))

    def ids(self, vocabulary: Vocabulary) -> Ragged:
        """The rows as int32 ids of `vocabulary`, with UNKNOWN for the words that it lacks."""
        if vocabulary is self.vocabulary and not self.extra:
            return self.tokens
        table = self.vocabulary.map_to(vocabulary)
        if self.extra:
            table = np.concatenate([table, vocabulary.ids(self.extra)])
        return Ragged(table.take(self.tokens.values), self.tokens.bounds)

    def rebased(self, vocabulary: Vocabulary, extra: Sequence[str] = ()) -> "Text":
        """The same rows with tokens comparable to those of a Text with this vocabulary and these extras."""
        if vocabulary is self.vocabulary and (not self.extra or self.extra is extra):
            return Text(self.tokens, vocabulary, extra)
        values = self.ids(vocabulary).values
        missing = np.flatnonzero(values == UNKNOWN)
        distinct, which = np.unique(self.tokens.values[missing], return_inverse=True)
        numbers = dict(zip(extra, count(len(vocabulary))))
        added = [numbers.setdefault(word, len(vocabulary) + len(numbers)) for word in self._spell(distinct)]
        values[missing] = np.array(added, np.int32)[which]
        return Text(Ragged(values, self.tokens.bounds), vocabulary, tuple(numbers))

    def take(self, rows: Array) -> "Text":
        return self.with_tokens(self.tokens.take(rows))

    def section(self, start: int, stop: int) -> "Text":
        return self.with_tokens(self.tokens.section(start, stop))

    def with_tokens(self, tokens: Ragged) -> "Text":
        """Other rows, made of this Text's tokens."""
        return Text(tokens, self.vocabulary, self.extra)

    def _spell(self, tokens: Array) -> list[str]:
        words = self.vocabulary.words
        extra = self.extra
        size = len(self.vocabulary)
        return [words[token] if token < size else extra[token - size] for token in tokens.tolist()]
