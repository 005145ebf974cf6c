"""A phrase table as arrays: from a source phrase to its translations.

A source phrase's fingerprint gives its number; its entries are consecutive. Phrases are (start, length) in a
pool of words, which for an extracted table is the corpus itself, so that overlapping phrases share their
words. Entries share their word alignments too, as few are distinct.

Loading reads no entry. Each is checked as it is copied out, so a table of any size opens at once.
"""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import DTypeLike

from mtframe.contracts.table import Entries, Spans
from mtframe.errors import MtframeError
from mtframe.kit.kernel import inner, intrinsics, lean_kernel
from mtframe.kit.phrases.fingerprints import ABSENT, MAX_INT32, SLOT, Slices, find
from mtframe.kit.phrases.vocabularies import load_vocabularies, save_vocabularies
from mtframe.kit.storage import load_array, require, require_indices, save_array, unreadable
from mtframe.values.ragged import Array, Ragged
from mtframe.values.text import Text
from mtframe.values.vocabulary import FIRST_WORD, Vocabulary

START, LENGTH, ALIGNMENT = range(3)
# Each entry's words lie somewhere else in the pool, so those of a later entry are asked for early.
_LOOK_AHEAD = 8


class PhrasePairs(NamedTuple):
    """Phrase pairs in the open, a row each: what is read from a file, or written to one."""

    source: Text
    target: Text
    scores: Array  # float32 (pairs, scores), natural logs
    links: Ragged | None = None  # int16 (links, 2)
    counts: Array | None = None  # (pairs, 3): of the target phrase, the source phrase and the pair


class IndexArrays(NamedTuple):
    slots: Array  # SLOT: the number of each source phrase
    source_words: Array  # int32
    sources: Array  # int32 (sources, 2): START, LENGTH in source_words
    first_entry: Array  # int64 (sources + 1,)
    target_words: Array  # int32
    entries: Array  # int32 (entries, 3): START, LENGTH in target_words, and ALIGNMENT
    scores: Array  # float32 (entries, scores)
    links: Array  # int16 (links, 2)
    first_link: Array  # int64 (alignments + 1,)
    counts: Array  # int32 (entries, 2): of the target phrase and of the pair. No rows if they are not known.


# Each array's type, and its shape after the first axis. None: one column for each score.
_LAYOUT: tuple[tuple[DTypeLike, tuple[int | None, ...]], ...] = (
    (SLOT, ()), (np.int32, ()), (np.int32, (2,)), (np.int64, ()), (np.int32, ()),
    (np.int32, (3,)), (np.float32, (None,)), (np.int16, (2,)), (np.int64, ()), (np.int32, (2,)),
)  # fmt: skip


@attrs.frozen(eq=False)
class PhraseIndex:
    source_vocabulary: Vocabulary
    target_vocabulary: Vocabulary
    score_names: Sequence[str]
    max_length: int  # of the source phrases
    arrays: IndexArrays
    folder: Path = Path("The phrase table")  # for messages

    def __len__(self) -> int:
        return len(self.arrays.entries)

    def lookup(self, sentences: Text, spans: Spans) -> Entries:
        phrases = Slices.of_spans(sentences.ids(self.source_vocabulary), *spans)
        return self.entries_of(find(self.arrays.slots, phrases.fingerprints()), spans.end - spans.start)

    def pairs(self, sources_at_once: int = 1 << 15) -> Iterator[PhrasePairs]:
        """All entries, in blocks, with those of one source phrase together."""
        arrays = self.arrays
        require_indices(arrays.source_words, len(self.source_vocabulary), self.folder)
        for first in range(0, len(arrays.sources), sources_at_once):
            start, length = arrays.sources[first : first + sources_at_once].astype(np.int64).T
            fits = (start >= 0) & (length > 0) & (start + length <= len(arrays.source_words))
            require(fits.all(), self.folder, "a source phrase is out of range")
            found = self.entries_of(np.arange(first, first + len(start), dtype=np.int32), length)
            source = Slices(arrays.source_words, start[found.span], (start + length)[found.span]).copied()
            counts = None
            if len(arrays.counts):
                target, pair = arrays.counts[arrays.first_entry[first] :][: len(found.span)].T
                counts = np.stack(
                    [target, np.bincount(found.span, pair).astype(np.int64)[found.span], pair], 1
                )
            yield PhrasePairs(
                Text(source, self.source_vocabulary), found.target, found.scores, found.links, counts
            )

    def entries_of(self, sources: Array, source_lengths: Array) -> Entries:
        """For spans with these int32 numbers of source phrases, or ABSENT, and these lengths."""
        entries, words, links = _measure(self.arrays, sources)
        require(entries >= 0, self.folder, "an entry is out of range")
        found = _Found(
            np.empty(entries, np.int32),
            np.empty(words, np.int32),
            np.zeros(entries + 1, np.int64),
            np.empty((links, 2), np.int16),
            np.zeros(entries + 1, np.int64),
            np.empty((entries, len(self.score_names)), np.float32),
        )
        sound = _copy(self.arrays, sources, source_lengths.astype(np.int32), found)
        require(sound, self.folder, "a link is out of range, or a score is not finite")
        require_indices(found.words, len(self.target_vocabulary), self.folder, FIRST_WORD)
        target = Text(Ragged(found.words, found.first_word), self.target_vocabulary)
        return Entries(found.span, target, Ragged(found.links, found.first_link), found.scores)

    def save(self, folder: Path) -> None:
        save_vocabularies(folder, self.source_vocabulary, self.target_vocabulary)
        for name, array in zip(IndexArrays._fields, self.arrays, strict=True):
            save_array(folder, name, array)
        about = {"score_names": list(self.score_names), "max_length": self.max_length}
        (folder / "table.json").write_text(json.dumps(about), "utf-8")

    @staticmethod
    def load(folder: Path) -> "PhraseIndex":
        names, max_length = read_description(folder)
        loaded = []
        for name, (dtype, shape) in zip(IndexArrays._fields, _LAYOUT, strict=True):
            loaded.append(load_array(folder, name, dtype, 1 + len(shape)))
            expected = tuple(size or len(names) for size in shape)
            require(loaded[-1].shape[1:] == expected, folder / f"{name}.npy", "it has the wrong shape")
        arrays = IndexArrays(*loaded)
        agree = (
            len(arrays.slots) > len(arrays.sources) == len(arrays.first_entry) - 1
            and len(arrays.scores) == len(arrays.entries) == arrays.first_entry[-1]
            and len(arrays.counts) in (0, len(arrays.entries))
        )
        require(agree, folder, "its arrays do not belong together")
        return PhraseIndex(*load_vocabularies(folder), names, max_length, arrays, folder)


def read_description(folder: Path) -> tuple[tuple[str, ...], int]:
    """The names of a stored table's scores, and the length of its longest source phrase."""
    try:
        about = json.loads((folder / "table.json").read_bytes())
        names = tuple(map(str, about["score_names"]))
        max_length = int(about["max_length"])
    except (OSError, ValueError, TypeError, KeyError) as error:
        raise unreadable(folder / "table.json", error) from None
    require(max_length > 0, folder / "table.json", "max_length is not positive")
    return names, max_length


def places(start: Array, stop: Array, *more: Array) -> Array:
    """Rows of START, LENGTH and any further columns."""
    if len(stop) and stop.max() > MAX_INT32:
        raise MtframeError(f"A phrase table holds at most {MAX_INT32:,} words on each side. Use less data.")
    return np.stack([start, stop - start, *more], axis=1, dtype=np.int32, casting="unsafe")


class _Found(NamedTuple):
    span: Array
    words: Array
    first_word: Array
    links: Array
    first_link: Array
    scores: Array


@inner
def _within(start: int, stop: int, size: int) -> bool:
    return (start >= 0) & (start <= stop) & (stop <= size)


@lean_kernel
def _measure(table: IndexArrays, sources: Array) -> tuple[int, int, int]:
    """How many entries, words and links these source phrases have; -1 if `_copy` would read out of bounds."""
    entries = words = links = 0
    for source in sources:
        if source == ABSENT:
            continue
        if not _within(source, source + 1, len(table.sources)):
            return -1, 0, 0
        first, stop = table.first_entry[source], table.first_entry[source + 1]
        if not _within(first, stop, len(table.entries)):
            return -1, 0, 0
        entries += stop - first
        for entry in range(first, stop):
            start = table.entries[entry, START]
            length = table.entries[entry, LENGTH]
            alignment = table.entries[entry, ALIGNMENT]
            if not (
                _within(start, start + length, len(table.target_words))
                and _within(alignment, alignment + 2, len(table.first_link))
                and _within(table.first_link[alignment], table.first_link[alignment + 1], len(table.links))
            ):
                return -1, 0, 0
            words += length
            links += table.first_link[alignment + 1] - table.first_link[alignment]
    return entries, words, links


@lean_kernel
def _copy(table: IndexArrays, sources: Array, source_lengths: Array, found: _Found) -> bool:
    """Returns whether every link lies within its pair and every score is finite."""
    row = words = links = 0
    sound = True
    for span in range(len(sources)):
        if sources[span] == ABSENT:
            continue
        for entry in range(table.first_entry[sources[span]], table.first_entry[sources[span] + 1]):
            later = min(entry + _LOOK_AHEAD, len(table.entries) - 1)
            intrinsics.prefetch(table.target_words, table.entries[later, START])
            start = table.entries[entry, START]
            length = table.entries[entry, LENGTH]
            for position in range(start, start + length):
                found.words[words] = table.target_words[position]
                words += 1
            alignment = table.entries[entry, ALIGNMENT]
            for link in range(table.first_link[alignment], table.first_link[alignment + 1]):
                source, target = table.links[link, 0], table.links[link, 1]
                sound &= _within(source, source + 1, source_lengths[span]) & _within(
                    target, target + 1, length
                )
                found.links[links, 0] = source
                found.links[links, 1] = target
                links += 1
            for column in range(table.scores.shape[1]):
                found.scores[row, column] = table.scores[entry, column]
                sound &= abs(table.scores[entry, column]) < np.inf
            found.span[row] = span
            row += 1
            found.first_word[row] = words
            found.first_link[row] = links
    return sound
