"""Translation options: a span of a source sentence with one way to translate it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from mtframe.values.ragged import Array, Ragged
from mtframe.values.text import Text
from mtframe.values.vocabulary import Vocabulary

COPIED = -1


class Phrase(NamedTuple):
    """One option, as a feature's method sees it. Ids are of the feature's vocabularies.

    A method that keeps to the ids and numbers can be compiled; one that reads words runs as Python.
    """

    target_ids: Array
    source_ids: Array
    sentence_ids: Array  # the whole source sentence
    start: int
    end: int  # one past the last source word
    links: Array  # (links, 2): positions within source_ids and target_ids
    row: int  # its row in the Options that it came from
    target: tuple[str, ...]
    source: tuple[str, ...]
    sentence: tuple[str, ...]


@attrs.frozen(eq=False)
class Options:
    """The options of a batch of sentences, a row each."""

    sentences: Text
    sentence: Array  # int32
    start: Array  # int32
    end: Array  # int32, one past the last source word
    target: Text
    links: Ragged  # int16 (links, 2), within the phrase pair
    table: Array  # int8: which of the system's tables gave it, or COPIED for a word that none has
    table_scores: Array  # float32 (options, all tables' scores); 0 in other tables' columns

    def __len__(self) -> int:
        return len(self.sentence)

    def take(self, rows: Array) -> "Options":
        return Options(
            self.sentences,
            self.sentence[rows],
            self.start[rows],
            self.end[rows],
            self.target.take(rows),
            self.links.take(rows),
            self.table[rows],
            self.table_scores.take(rows, axis=0),
        )

    @staticmethod
    def concatenate(parts: Sequence["Options"]) -> "Options":
        """Options for the same sentences."""
        if len(parts) == 1:
            return parts[0]
        return Options(
            parts[0].sentences,
            np.concatenate([part.sentence for part in parts]),
            np.concatenate([part.start for part in parts]),
            np.concatenate([part.end for part in parts]),
            Text.concatenate([part.target for part in parts]),
            Ragged.concatenate([part.links for part in parts]),
            np.concatenate([part.table for part in parts]),
            np.concatenate([part.table_scores for part in parts]),
        )

    def phrases(self, source_vocabulary: Vocabulary, target_vocabulary: Vocabulary) -> "Phrases":
        return Phrases(self, source_vocabulary, target_vocabulary)


class Phrases:
    """Options one by one, each made when first asked for."""

    def __init__(
        self, options: Options, source_vocabulary: Vocabulary, target_vocabulary: Vocabulary
    ) -> None:
        # Lists, since a feature in Python spends much of its time here, and indexing an array is slow.
        source_ids = options.sentences.ids(source_vocabulary)
        self._sentences = [(tuple(words), source_ids.row(i)) for i, words in enumerate(options.sentences)]
        self._spans = options.sentence.tolist(), options.start.tolist(), options.end.tolist()
        target = options.target
        words = target.with_tokens(Ragged(target.tokens.values, np.array([0, len(target.tokens.values)])))
        self._target = (
            tuple(words.words(0)),
            target.ids(target_vocabulary).values,
            target.tokens.bounds.tolist(),
        )
        self._links = options.links.values, options.links.bounds.tolist()
        self._made: list[Phrase | None] = [None] * len(options)

    def __iter__(self) -> Iterator[Phrase]:
        return map(self._make, range(len(self._made)))

    def __getitem__(self, row: int) -> Phrase:
        phrase = self._made[row] = self._made[row] or self._make(row)
        return phrase

    def _make(self, row: int) -> Phrase:
        sentences, starts, ends = self._spans
        (words, ids) = self._sentences[sentences[row]]
        start = starts[row]
        end = ends[row]
        target, target_ids, bounds = self._target
        links, link_bounds = self._links
        first, stop = bounds[row], bounds[row + 1]
        fields = (
            target_ids[first:stop], ids[start:end], ids, start, end, links[link_bounds[row] : link_bounds[row + 1]],
            row, target[first:stop], words[start:end], words,
        )  # fmt: skip
        return tuple.__new__(Phrase, fields)
