"""Between users' lines and the words that the models see."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import attrs

from mtframe.errors import MtframeError
from mtframe.formats.lines import normalize
from mtframe.registry.components import LoadedComponent
from mtframe.translation.first_pass import FirstPass
from mtframe.translation.terms import Spellings, Terms

# The search keeps every stack of a sentence, at some 40 kB for each word.
MAX_WORDS = 20_000
# Stands for a space while a term passes through the detokeniser as one word. `normalize` removes it from text.
_TERM_SPACE = "\ufeff"


class LineTooLongError(MtframeError):
    pass


class Source(NamedTuple):
    line: str  # the whole line, of which this may be one sentence
    tokens: Sequence[str]  # in their original case
    words: Sequence[str]  # as the decoder gets them


@attrs.frozen
class Language:
    tokenizer: LoadedComponent
    caser: LoadedComponent

    def read(self, line: str) -> tuple[list[str], list[str]]:
        """A normalised line's tokens, and the same after casing."""
        with self.tokenizer.plugin_class.blamed("tokenising"):
            tokens = self.tokenizer.plugin.tokenize(line)
        return tokens, self.cased(tokens)

    def cased(self, tokens: Sequence[str]) -> list[str]:
        with self.caser.plugin_class.blamed("casing"):
            return self.caser.plugin.apply(tokens)

    def words(self, lines: Iterable[str]) -> Iterator[list[str]]:
        return (self.read(normalize(line))[1] for line in lines)

    def breaks(self, tokens: Sequence[str], line: str) -> list[int]:
        with self.tokenizer.plugin_class.blamed("finding sentences"):
            breaks = self.tokenizer.plugin.sentence_breaks(tokens, line)
            if breaks and any(start >= end for start, end in pairwise([0, *breaks, len(tokens)])):
                raise ValueError("sentence breaks must rise, and lie between two words")
        return breaks


@attrs.frozen
class Frontend:
    """Without languages, as for a moses.ini, text is only normalised and split at whitespace."""

    source: Language | None = None
    target: Language | None = None
    steps: Sequence[LoadedComponent] = ()
    split_sentences: bool = True

    @property
    def writes_words(self) -> bool:
        """Whether output is the words with spaces between them."""
        return self.target is None or not self.target.tokenizer.plugin.changes_text

    def first_pass(self, model: FirstPass, sources: Sequence[Source]) -> FirstPass:
        """The model for these lines, to which their markup may add."""
        return model

    def read(self, line: str) -> Source:
        """The line as one sentence."""
        return self._rewritten(self._tokenized(line), None)

    def sentences(self, line: str, terms: Terms | None = None) -> list[Source]:
        """At least one. Neither a sentence break nor a text step touches a term."""
        whole = self._tokenized(line)
        language = self.source
        breaks = language.breaks(whole.tokens, whole.line) if language and self.split_sentences else []
        if not language or not breaks:
            return [self._rewritten(whole, terms)]
        spans = terms.spans(whole.words) if terms else []
        # A term that ends in a stop is an abbreviation, or a name like `Yahoo!`.
        inside = {position for start, end in spans for position in range(start + 1, end + 1)}
        bounds = [0, *(each for each in breaks if each not in inside), len(whole.tokens)]
        pieces = (whole.tokens[start:end] for start, end in pairwise(bounds))
        return [self._rewritten(Source(whole.line, each, language.cased(each)), terms) for each in pieces]

    def check_lengths(self, lines: Iterable[str], name: str, first_number: int = 1) -> None:
        """Names the first line that is too long to translate."""
        for number, line in enumerate(lines, first_number):
            # Decomposing makes at most four units of a character.
            if 4 * len(line) > MAX_WORDS:
                try:
                    self.sentences(line)
                except LineTooLongError as error:
                    raise LineTooLongError(f"{name}, line {number}: {error}") from None

    def write(self, words: Sequence[str], source: Source) -> str:
        return self.join(self.restore(words, source), source.line)

    def restore(self, words: Sequence[str], source: Source, spellings: Spellings | None = None) -> list[str]:
        """One sentence's translation in its final case, with each term as one word."""
        tokens = list(words)
        terms = {}
        shortened = 0
        for (start, end), spelling in sorted(spellings.items()) if spellings else ():
            terms[start - shortened] = spelling.replace(" ", _TERM_SPACE)
            tokens[start - shortened : end - shortened] = [terms[start - shortened]]
            shortened += end - start - 1
        if self.target and tokens:
            with self.target.caser.plugin_class.blamed("restoring case"):
                tokens = self.target.caser.plugin.restore(tokens, source.tokens)
        return [terms.get(position, token) for position, token in enumerate(tokens)] if terms else tokens

    def join(self, tokens: Sequence[str], line: str) -> str:
        """A whole line's text. The detokeniser sees all its sentences, since a quotation may span them."""
        if not self.target or not tokens:
            return " ".join(tokens).replace(_TERM_SPACE, " ")
        with self.target.tokenizer.plugin_class.blamed("detokenising"):
            return str(self.target.tokenizer.plugin.detokenize(tokens, line)).replace(_TERM_SPACE, " ")

    def _tokenized(self, line: str) -> Source:
        line = normalize(line)
        tokens, words = self.source.read(line) if self.source else (line.split(),) * 2
        return Source(line, tokens, words)

    def _rewritten(self, source: Source, terms: Terms | None) -> Source:
        if self.steps:
            words: list[str] = []
            done = 0
            for start, end in terms.spans(source.words) if terms else ():
                words += [*self._stepped(source.words[done:start]), *source.words[start:end]]
                done = end
            source = source._replace(words=[*words, *self._stepped(source.words[done:])])
        if len(source.words) > MAX_WORDS:
            raise LineTooLongError(
                f"The line that starts '{source.line[:40]}' has {len(source.words):,} words, and the limit is "
                f"{MAX_WORDS:,}. Put each sentence on a line of its own."
            )
        return source

    def _stepped(self, words: Sequence[str]) -> Sequence[str]:
        for step in self.steps if words else ():
            with step.plugin_class.blamed("rewriting a sentence"):
                words = step.plugin.apply(words)
        return words
