"""The base of features that read the n-gram counts of a large text. Importing it is cheap."""

import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar
from weakref import WeakKeyDictionary

import attrs
import numpy as np

from mtframe import (
    Array,
    MtframeError,
    Ragged,
    SentenceFeature,
    Text,
    TrainingContext,
    Vocabulary,
    Workers,
    bounds_of,
    option,
)
from mtframe.formats.monolingual import files_of, fold, read_counts, read_sentences

if TYPE_CHECKING:
    from mtframe_plugins._ngram_counts.runs import Counts

Item = TypeVar("Item")

# Raise it when the counts' files change.
COUNTS_VERSION = 1
# What a piece of work needs at its peak: for each word as text, and for each of its n-grams.
_BYTES_PER_WORD = 160
_BYTES_PER_KEY = 72
_BYTES_PER_COUNT_LINE = 1600
_vocabulary_hashes: WeakKeyDictionary[Vocabulary, Array] = WeakKeyDictionary()


@attrs.define
class CountedText(SentenceFeature):
    """Features with the same options of these share one counting pass."""

    text: Path | list[Path] | None = option(
        None, "Target-language files or folders: a sentence on each line, or Gigaword's SGML. "
        "Without these or `counts`, the corpus's target side.",
    )  # fmt: skip
    counts: Path | list[Path] | None = option(
        None, "Files or folders of n-grams, each followed by its count."
    )
    order: int = option(4, "The longest n-gram.", minimum=1, maximum=7)
    noise: float = option(
        0.5, "Skip lines in which more than this share of the words has no letter.", minimum=0, maximum=1
    )
    encoding: str = option("utf-8", "Of the files that have no byte-order mark.")
    memory: int = option(1024, "The megabytes that counting may use.", minimum=8, trains=False)

    def counted(self, context: TrainingContext) -> Path:
        """A folder with the arrays `keys` and `counts`, and `totals.json`: the sum of each order's counts."""
        texts = files_of(self.text)
        counts = files_of(self.counts)
        corpus = None if self.text or self.counts else context.corpus.target
        inputs = {"text": texts, "counts": counts, "corpus": corpus is not None}
        settings = {"settings": [COUNTS_VERSION, self.order, self.noise, self.encoding]}

        def build(folder: Path) -> None:
            lines = chain.from_iterable(read_sentences(path, self.encoding) for path in texts)
            sentences = context.tokenize(lines, "target") if corpus is None else _rows(corpus)
            entries = chain.from_iterable(read_counts(path, self.encoding) for path in counts)
            if not self._count(sentences, entries, context.workers, folder):
                where = ", ".join(map(str, [*texts, *counts][:3])) or self.text or self.counts or "the corpus"
                raise MtframeError(
                    f"There are no words to count in {where}. Name another `text`, give `counts` that "
                    "include single words, or set noise = 1 to keep lines without letters."
                )

        return context.shared("ngram_counts", inputs | settings, build)

    def _count(
        self, sentences: Iterable[Sequence[str]], entries: Iterable[tuple[list[str], int]],
        workers: Workers, folder: Path,
    ) -> int:  # fmt: skip
        """Returns the number of words."""
        from mtframe_plugins._ngram_counts.keys import ORDER_SHIFT
        from mtframe_plugins._ngram_counts.runs import growing_array, merged

        # The interpreter reads and tokenises, and two threads keep up with it.
        workers = attrs.evolve(workers, jobs=min(workers.jobs, 2))
        memory = min(self.memory << 20, workers.memory)
        threads = workers.cluster.threads if workers.cluster else workers.jobs
        share = memory // (2 if threads == 1 and not workers.cluster else 2 * threads + 2)
        lines = ((" ".join(words), len(words) + 2) for words in sentences)
        pieces = _pieces(lines, share // (_BYTES_PER_WORD + _BYTES_PER_KEY * self.order))
        wanted = ((entry, 1) for entry in entries if len(entry[0]) <= self.order and entry[1])
        runs = chain(
            workers.spread(_run_of_lines, (self.order, self.noise), pieces, "Counting n-grams"),
            map(_run_of_entries, _pieces(wanted, share // _BYTES_PER_COUNT_LINE)),
        )
        totals = np.zeros(self.order)
        with (
            growing_array(folder, "keys", np.int64) as keys,
            growing_array(folder, "counts", np.int64) as sums,
        ):
            for piece in merged(runs, memory, folder):
                keys.write(piece.keys.data)
                sums.write(piece.counts.data)
                totals += np.bincount(piece.keys >> ORDER_SHIFT, piece.counts, self.order)
        (folder / "totals.json").write_text(json.dumps(totals.tolist()), "utf-8")
        return int(totals[0])


def hashed(text: Text) -> Ragged:
    """The rows as the hashes under which their words were counted."""
    if text.vocabulary not in _vocabulary_hashes:
        _vocabulary_hashes[text.vocabulary] = _hashes(text.vocabulary.words)
    table = np.concatenate([_vocabulary_hashes[text.vocabulary], _hashes(text.extra)])
    return Ragged(table[text.tokens.values], text.tokens.bounds)


def _hashes(words: Iterable[str]) -> Array:
    from mtframe_plugins._ngram_counts.keys import lines_of, word_hashes

    return word_hashes(fold(lines_of(words)))


def _run_of_lines(settings: tuple[int, float], lines: Sequence[str]) -> "Counts":
    from mtframe_plugins._ngram_counts.keys import lines_of, sentence_keys
    from mtframe_plugins._ngram_counts.runs import tally

    return tally(sentence_keys(fold(lines_of(lines)), *settings))


def _run_of_entries(entries: Sequence[tuple[list[str], int]]) -> "Counts":
    from mtframe_plugins._ngram_counts.keys import BEGIN_HASH, END_HASH, row_keys
    from mtframe_plugins._ngram_counts.runs import add_up

    hashes = _hashes(word for words, _ in entries for word in words)
    for spelt, boundary in zip(_hashes(["<s>", "</s>"]), (BEGIN_HASH, END_HASH), strict=True):
        hashes[hashes == spelt] = boundary
    keys = row_keys(hashes, bounds_of([len(words) for words, _ in entries]))
    return add_up(keys, np.array([count for _, count in entries], np.int64))


def _pieces(sized: Iterable[tuple[Item, int]], most: int) -> Iterator[list[Item]]:
    piece = []
    total = 0
    for item, size in sized:
        piece.append(item)
        total += size
        if total >= most:
            yield piece
            piece = []
            total = 0
    if piece:
        yield piece


def _rows(text: Text) -> Iterator[list[str]]:
    return (row for start in range(0, len(text), 1000) for row in text.section(start, start + 1000))
