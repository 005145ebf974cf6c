"""What a plugin can ask for while it trains."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import attrs
import numpy as np

from mtframe.values.ragged import Array, Ragged
from mtframe.values.segments import Entry
from mtframe.values.text import Text
from mtframe.values.workers import Workers

Side = Literal["source", "target"]


@attrs.frozen(eq=False)
class Corpus:
    """Sentence pairs, tokenised and cased.

    `lines[i]` is the line of the user's files, from 0, that pair i came from. Those files had `line_count`
    lines, before pairs were dropped or held out.
    """

    source: Text
    target: Text
    lines: Array = attrs.field()
    line_count: int = attrs.field()

    @lines.default
    def _every_line(self) -> Array:
        return np.arange(len(self.source))

    @line_count.default
    def _pair_count(self) -> int:
        return len(self.source)

    @staticmethod
    def from_lines(source: Iterable[str], target: Iterable[str]) -> "Corpus":
        """From lines that are already tokenised."""
        return Corpus(Text.from_words(map(str.split, source)), Text.from_words(map(str.split, target)))

    def __len__(self) -> int:
        return len(self.source)

    def take(self, pairs: Array) -> "Corpus":
        return Corpus(self.source.take(pairs), self.target.take(pairs), self.lines[pairs], self.line_count)


@attrs.frozen(eq=False)
class TrainingContext:
    """A run notes which of these a plugin reads, and trains it again only when those change.

    This class holds its values; a run passes an object with the same names that computes them on demand.

    corpus: the training pairs; none has an empty side. Its vocabularies hold every word in it.
    alignments: one row of sorted links for each pair, as `Ragged.from_links` makes them.
    tuning: the tuning pairs, with their first reference.
    entries: the pairs as the user wrote them, in order. While a system is tuned or tested, those that it is
        tuned or tested on are missing. A plugin that reads these is trained again with all of them at the end.
    final: False if the model will only serve tuning, so that a costly one may be smaller.
    max_phrase_length: the longest phrase that any table in the system holds.
    verbatim: whether users' text is only split at whitespace, so that an entity in it stays one.
    """

    corpus: Corpus
    alignments: Ragged = attrs.field(default=None)
    tuning: Corpus = attrs.field(default=None)
    max_phrase_length: int = 7
    seed: int = 1
    workers: Workers = attrs.field(factory=Workers)
    scratch: Path = attrs.field(default=None)
    verbatim: bool = False
    languages: tuple[str, str] = ("source", "target")
    entries: Sequence[Entry] = ()
    final: bool = True

    def tokenize(self, lines: Iterable[str], side: Side) -> Iterator[Sequence[str]]:
        """Further text, tokenised and cased as that side of the corpus was. One row for each line."""
        return map(str.split, lines)

    def shared(self, name: str, inputs: Mapping[str, Any], build: Callable[[Path], None]) -> Path:
        """The folder that `build` fills, built once for all plugins that ask with this name and these inputs.

        Inputs are JSON values and paths. The folder is not saved with the model: copy what you need.
        """
        folder = self.scratch / name
        if not folder.exists():
            folder.mkdir(parents=True)
            build(folder)
        return folder
