"""Between users' lines and the words that the models see."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import attrs

from mtframe.contracts.errors import MtframeError
from mtframe.formats.lines import normalize
from mtframe.pipeline.parts import Part

# The search keeps every stack of a sentence, at some 40 kB for each word.
MAX_WORDS = 20_000


class Source(NamedTuple):
    line: str
    tokens: Sequence[str]  # in their original case
    words: Sequence[str]  # as the decoder gets them


@attrs.frozen
class Language:
    tokenizer: Part
    caser: Part

    def read(self, line: str) -> tuple[list[str], list[str]]:
        """A normalised line's tokens, and the same after casing."""
        with self.tokenizer.offer.blamed("tokenising"):
            tokens = self.tokenizer.plugin.tokenize(line)
        with self.caser.offer.blamed("casing"):
            return tokens, self.caser.plugin.apply(tokens)

    def words(self, lines: Iterable[str]) -> Iterator[list[str]]:
        return (self.read(normalize(line))[1] for line in lines)

    def write(self, words: Sequence[str], source: Source) -> str:
        with self.caser.offer.blamed("restoring case"):
            tokens = self.caser.plugin.restore(words, source.tokens)
        with self.tokenizer.offer.blamed("detokenising"):
            return str(self.tokenizer.plugin.detokenize(tokens, source.line))


@attrs.frozen
class Frontend:
    """Without languages, as for a moses.ini, text is only normalised and split at whitespace."""

    source: Language | None = None
    target: Language | None = None
    steps: Sequence[Part] = ()

    @property
    def writes_words(self) -> bool:
        """Whether output is the words with spaces between them."""
        return self.target is None or not self.target.tokenizer.plugin.changes_text

    def read(self, line: str) -> Source:
        line = normalize(line)
        if self.source:
            tokens, words = self.source.read(line)
        else:
            tokens = words = line.split()
        for step in self.steps:
            with step.offer.blamed("rewriting a sentence"):
                words = step.plugin.apply(words)
        if len(words) > MAX_WORDS:
            raise MtframeError(
                f"The line that starts '{line[:40]}' has {len(words):,} words, and the limit is {MAX_WORDS:,}. "
                "Put each sentence on a line of its own."
            )
        return Source(line, tokens, words)

    def write(self, words: Sequence[str], source: Source) -> str:
        return self.target.write(words, source) if self.target and words else " ".join(words)
