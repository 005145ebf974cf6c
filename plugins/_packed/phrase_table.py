"""An extracted phrase table in about 15 bytes for each entry and 13 for each source phrase.

The two probabilities of an entry follow from three counts, which are nearly always small. So entries share rows
of `statistics`, and keep only their lexical weights to themselves. To read some source phrases, their part of
the table is unpacked into a small `PhraseIndex`.
"""

import json
from collections.abc import Iterator
from pathlib import Path

import attrs
import numpy as np

from mtframe import Array, Entries, Spans, Text, Workers
from mtframe.engine import ranges
from mtframe.kit.phrases import SCORE_NAMES
from mtframe.kit.phrases.fingerprints import ABSENT, SLOT, Slices
from mtframe.kit.phrases.index import IndexArrays, PhraseIndex, PhrasePairs, read_description
from mtframe.kit.phrases.numbering import number_rows
from mtframe.kit.phrases.vocabularies import load_vocabularies, save_vocabularies
from mtframe.kit.storage import load_array, require, require_indices, save_array

from .floats import PackedFloats
from .key_map import KeyMap
from .rows import PackedRows

# The columns of the lexical weights among the scores.
_LEXICAL = slice(1, len(SCORE_NAMES), 2)


def save_table(folder: Path, table: PhraseIndex, workers: Workers) -> None:
    arrays = table.arrays
    save_vocabularies(folder, table.source_vocabulary, table.target_vocabulary)
    about = {"score_names": list(table.score_names), "max_length": table.max_length}
    (folder / "table.json").write_text(json.dumps(about), "utf-8")
    for name in ("source_words", "target_words", "links", "first_link"):
        save_array(folder, name, getattr(arrays, name))
    KeyMap.of_slots(arrays.slots, workers).save(folder)
    PackedRows.of(list(arrays.sources.T), workers).save(folder, "sources")
    PackedRows.of([arrays.first_entry], workers).save(folder, "first_entry")
    PackedRows.of(list(arrays.entries.T), workers).save(folder, "entries")
    _save_scores(folder, arrays, workers)


def _save_scores(folder: Path, arrays: IndexArrays, workers: Workers) -> None:
    def shared_scores(rows: Array | slice) -> Array:
        scores = arrays.scores[rows].copy()
        scores[:, _LEXICAL] = 0
        return scores

    def keys(part: slice) -> Array:
        of_counts = Slices.of_matrix(arrays.counts[part]).fingerprints()
        return Slices.of_matrix(shared_scores(part)).fingerprints(after=of_counts)

    row_of_entry, examples = number_rows(len(arrays.entries), keys, workers)
    PackedRows.of([row_of_entry], workers).save(folder, "statistics")
    save_array(folder, "shared_scores", shared_scores(examples))
    save_array(folder, "shared_counts", arrays.counts[examples])
    PackedFloats.of(arrays.scores[:, _LEXICAL], workers).save(folder, "lexical")


def load_table(folder: Path) -> "PackedTable | PhraseIndex":
    return PackedTable(folder) if KeyMap.is_in(folder) else PhraseIndex.load(folder)


class PackedTable:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.source_vocabulary, self.target_vocabulary = load_vocabularies(folder)
        self.score_names, self.max_length = read_description(folder)
        self._numbers = KeyMap.load(folder)
        self._sources = PackedRows.load(folder, "sources", 2)
        self._first_entry = PackedRows.load(folder, "first_entry", 1)
        self._entries = PackedRows.load(folder, "entries", 3)
        self._statistics = PackedRows.load(folder, "statistics", 1)
        self._shared_scores = load_array(folder, "shared_scores", np.float32, 2)
        self._shared_counts = load_array(folder, "shared_counts", np.int32, 2)
        self._lexical = PackedFloats.load(folder, "lexical", 2)
        self._empty = self._without_entries()
        agree = (
            self._first_entry.rows == self._sources.rows + 1
            and self._statistics.rows == len(self)
            and self._lexical.codes.rows == len(self)
            and self._shared_counts.shape == (len(self._shared_scores), 2)
            and self._shared_scores.shape[1] == len(self.score_names) >= len(SCORE_NAMES)
            and self._empty.arrays.links.shape[1] == 2
        )
        require(agree, folder, "its arrays do not belong together")

    def __len__(self) -> int:
        return self._entries.rows

    def lookup(self, sentences: Text, spans: Spans) -> Entries:
        keys = Slices.of_spans(sentences.ids(self.source_vocabulary), *spans).fingerprints()
        numbers = self._numbers.find(keys)
        require_indices(numbers, self._sources.rows, self.folder, ABSENT)
        asked = np.flatnonzero(numbers != ABSENT)
        # The map keeps only a part of each key, so it may have offered another phrase.
        asked = asked[self._source_phrases(numbers[asked]).fingerprints() == keys[asked]]
        row_of_span = np.full(len(keys), ABSENT, np.int32)
        row_of_span[asked] = np.arange(len(asked))
        return self._unpacked(numbers[asked]).entries_of(row_of_span, spans.end - spans.start)

    def pairs(self, sources_at_once: int = 1 << 15) -> Iterator[PhrasePairs]:
        """As `PhraseIndex.pairs`."""
        for first in range(0, self._sources.rows, sources_at_once):
            numbers = np.arange(first, min(first + sources_at_once, self._sources.rows))
            yield from self._unpacked(numbers, with_counts=True).pairs(sources_at_once)

    def _source_phrases(self, numbers: Array) -> Slices:
        words = self._empty.arrays.source_words
        start, length = self._sources.take(numbers).astype(np.int64).T
        fits = (start >= 0) & (length > 0) & (start + length <= len(words))
        require(fits.all(), self.folder, "a source phrase is out of range")
        return Slices(words, start, start + length)

    def _unpacked(self, numbers: Array, with_counts: bool = False) -> PhraseIndex:
        """The table of these source phrases alone, numbered anew from 0."""
        first = self._first_entry.take(numbers)[:, 0]
        stop = self._first_entry.take(numbers + 1)[:, 0]
        fits = (first >= 0) & (first <= stop) & (stop <= len(self))
        require(fits.all(), self.folder, "an entry is out of range")
        rows = ranges(first, stop)
        statistics = self._statistics.take(rows.values)[:, 0]
        require_indices(statistics, len(self._shared_scores), self.folder)
        scores = self._shared_scores.take(statistics, axis=0)
        scores[:, _LEXICAL] = self._lexical.take(rows.values)
        arrays = self._empty.arrays._replace(
            sources=self._sources.take(numbers),
            first_entry=rows.bounds,
            entries=self._entries.take(rows.values),
            scores=scores,
            counts=self._shared_counts[statistics if with_counts else slice(0)],
        )
        return attrs.evolve(self._empty, arrays=arrays)

    def _without_entries(self) -> PhraseIndex:
        """It has the words and links that entries point into."""
        arrays = IndexArrays(
            slots=np.zeros(0, SLOT),
            source_words=load_array(self.folder, "source_words", np.int32),
            sources=np.zeros((0, 2), np.int32),
            first_entry=np.zeros(1, np.int64),
            target_words=load_array(self.folder, "target_words", np.int32),
            entries=np.zeros((0, 3), np.int32),
            scores=self._shared_scores[:0],
            links=load_array(self.folder, "links", np.int16, 2),
            first_link=load_array(self.folder, "first_link", np.int64),
            counts=self._shared_counts[:0],
        )
        vocabularies = (self.source_vocabulary, self.target_vocabulary)
        return PhraseIndex(*vocabularies, self.score_names, self.max_length, arrays, self.folder)
