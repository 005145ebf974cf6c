"""The memory's pairs as words, with their links: one for each distinct source, the latest."""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtframe import Entry, Ragged, Text, TrainingContext, Vocabulary
from mtframe.kit.storage import load_array, load_ragged, require, require_indices, save_array, save_ragged

from .index import NO_ROW, nearest, postings_of

# The places in the index that one query may read.
BUDGET = 4000
# The pairs that are read to translate a phrase.
EXAMPLES = 12
_REMEMBERED = 1 << 14

Words = tuple[str, ...]
Link = tuple[int, int]


class Match(NamedTuple):
    row: int
    similarity: float


class Pair(NamedTuple):
    source: list[str]
    target: list[str]
    links: list[Link]

    def projection(self, start: int, end: int) -> tuple[int, int] | None:
        """The span of the target that translates this span of the source and nothing else, if there is one."""
        linked = [target for source, target in self.links if start <= source < end]
        if not linked:
            return None
        first = min(linked)
        last = max(linked)
        is_shared = any(
            first <= target <= last and not start <= source < end for source, target in self.links
        )
        return None if is_shared else (first, last + 1)


def save_pairs(context: TrainingContext, entries: Sequence[Entry], folder: Path) -> None:
    corpus = context.corpus
    numbers = _entry_numbers(context, entries)
    latest = {source: row for row, source in enumerate(_keys(corpus.source)) if numbers[row] != NO_ROW}
    rows = np.array(sorted(latest.values()), np.int64)
    sources = corpus.source.tokens.take(rows)
    save_ragged(folder, "source", sources)
    save_ragged(folder, "target", corpus.target.tokens.take(rows))
    save_ragged(folder, "links", context.alignments.take(rows))
    save_ragged(folder, "postings", postings_of(sources, len(corpus.source.vocabulary)))
    save_array(folder, "entry_numbers", np.array(numbers, np.int64)[rows])


def _entry_numbers(context: TrainingContext, entries: Sequence[Entry]) -> list[int]:
    """For each pair of the corpus. One whose entry is hidden, as that of a tuning sentence is, gets NO_ROW."""
    corpus = context.corpus
    sources = context.tokenize((entry.source for entry in entries), "source")
    targets = context.tokenize((entry.target for entry in entries), "target")
    source_keys = _keys(Text.from_words(sources), corpus.source.vocabulary)
    target_keys = _keys(Text.from_words(targets), corpus.target.vocabulary)
    by_pair = {pair: number for number, pair in enumerate(zip(source_keys, target_keys, strict=True))}
    # A text step may have rewritten the corpus's sources, which leaves only the target to go by.
    by_target = {target: number for number, target in enumerate(target_keys)}
    tuned_on = set(_keys(context.tuning.source, corpus.source.vocabulary))
    return [
        by_pair.get((source, target), NO_ROW if source in tuned_on else by_target.get(target, NO_ROW))
        for source, target in zip(_keys(corpus.source), _keys(corpus.target), strict=True)
    ]


def _keys(text: Text, vocabulary: Vocabulary | None = None) -> list[bytes]:
    ids = text.ids(vocabulary or text.vocabulary)
    return [ids.row(row).tobytes() for row in range(ids.rows)]


class Pairs:
    def __init__(self, folder: Path, source: Vocabulary, target: Vocabulary, entry_count: int) -> None:
        self._source = Text(load_ragged(folder, "source"), source)
        self._target = Text(load_ragged(folder, "target"), target)
        self._links = load_ragged(folder, "links", np.int16, 2)
        self._postings = load_ragged(folder, "postings")
        self._entry_numbers = load_array(folder, "entry_numbers", np.int64)
        sizes = {len(self._source), len(self._target), self._links.rows, len(self._entry_numbers)}
        require(len(sizes) == 1, folder, "its arrays differ in length")
        require(self._postings.rows == len(source), folder / "postings.npy", "it does not fit the vocabulary")
        require_indices(self._postings.values, len(self._source), folder / "postings.npy")
        require_indices(self._entry_numbers, entry_count, folder / "entry_numbers.npy")
        self.translations = lru_cache(_REMEMBERED)(self._translations)

    def __getitem__(self, row: int) -> Pair:
        links = [(source, target) for source, target in self._links.row(row).tolist()]
        return Pair(self._source.words(row), self._target.words(row), links)

    def holds(self, word: str) -> bool:
        return word in self._source.vocabulary

    def entry_of(self, row: int) -> int:
        return int(self._entry_numbers[row])

    def nearest(self, sentences: Text, least: float, count: int) -> list[list[Match]]:
        queries = sentences.ids(self._source.vocabulary)
        queries = Ragged(np.ascontiguousarray(queries.values, np.int32), queries.bounds)
        rows, similarities = nearest(
            queries, self._source.tokens, self._postings, float(least), count, BUDGET
        )
        return [
            [Match(*match) for match in zip(*each, strict=True) if match[0] != NO_ROW]
            for each in zip(rows.tolist(), similarities.tolist(), strict=True)
        ]

    def _translations(self, phrase: Words) -> list[tuple[Words, float]]:
        """What the latest pairs that hold the phrase made of it, each with its share, commonest first."""
        rarest = min((self._postings.row(self._source.vocabulary[word]) for word in phrase), key=len)
        found: Counter[Words] = Counter()
        for row in rarest[: -EXAMPLES - 1 : -1].tolist():
            words = self._source.words(row)
            for start in range(len(words)):
                if words[start] == phrase[0] and tuple(words[start : start + len(phrase)]) == phrase:
                    pair = self[row]
                    if span := pair.projection(start, start + len(phrase)):
                        found[tuple(pair.target[slice(*span)])] += 1
        # As if one more example had disagreed, so that a single one is not certain.
        return [(target, count / (found.total() + 1)) for target, count in found.most_common()]
