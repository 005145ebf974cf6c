"""Terms that must be translated as given."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Literal

import attrs
import numpy as np

from mtframe import (
    UNKNOWN,
    Entries,
    MtframeError,
    PhraseTable,
    Ragged,
    Spans,
    Text,
    TrainingContext,
    Vocabulary,
    bounds_of,
    hookimpl,
    option,
)
from mtframe.kit.sentences import first_words
from mtframe.kit.storage import unreadable

MAX_WORDS = 200
_TERMS = "terms.json"
# A full stop is split off at the end of a line, and may stay with its word before another.
_ENDINGS = ("", " x")

Words = tuple[str, ...]


@attrs.define
class Glossary(PhraseTable):
    """Terms that must be translated as given, and come out exactly as written.

    The longest match holds. Among several lines for one term, the model chooses. Changing the file needs no
    training or tuning, and `mtframe translate --glossary FILE` gives any model one.
    """

    name = "glossary"
    forces = True
    glossary_option = "path"
    # The first word of a sentence matches in more forms.
    context_free = False

    path: Path = option(attrs.NOTHING, "On each line a term, a tab, and its translation; or CSV or XLSX.")
    encoding: str = option("utf-8", "Of a file that has no byte-order mark.")

    def train(self, context: TrainingContext, folder: Path) -> None:
        from mtframe_plugins._bilingual.glossary import read_glossary

        terms = read_glossary(Path(self.path), *context.languages, self.encoding)
        sources = [source for source, _ in terms]
        spellings = [target for _, target in terms]
        capitalised = [source[0].title() + source[1:] for source in sources]
        targets = list(_words(context, spellings, "target", "x ", ""))
        rows = []
        for initial, forms, before in ((False, sources, "x "), (True, sources, ""), (True, capitalised, "")):
            for after in _ENDINGS:
                words = _words(context, forms, "source", before, after)
                rows += [(initial, *row) for row in zip(words, targets, spellings, strict=True)]
        for _, source, target, spelling in rows:
            if max(len(source), len(target)) > MAX_WORDS:
                raise MtframeError(
                    f"{self.path}: the entry for '{spelling[:40]}' has more than {MAX_WORDS} words. Shorten it."
                )
        (folder / _TERMS).write_text(json.dumps(list(dict.fromkeys(rows)), ensure_ascii=False), "utf-8")

    def load(self, folder: Path) -> None:
        # For a term's words: its translations' words, and their spellings.
        self._anywhere: dict[Words, dict[Words, str]] = {}
        self._initial: dict[Words, dict[Words, str]] = {}
        try:
            for initial, source, target, spelling in json.loads((folder / _TERMS).read_bytes()):
                terms = self._initial if initial else self._anywhere
                terms.setdefault(tuple(source), {}).setdefault(tuple(target), spelling)
        except (OSError, ValueError, TypeError) as error:
            raise unreadable(folder / _TERMS, error) from None
        sources = [*self._anywhere, *self._initial]
        self.source_vocabulary = Vocabulary(word for source in sources for word in source)
        self.max_length = max(map(len, sources), default=1)
        # By first word and length, whether there is such a term.
        self._shapes = np.zeros((len(self.source_vocabulary), self.max_length + 1), bool)
        for source in filter(None, sources):
            self._shapes[self.source_vocabulary[source[0]], len(source)] = True

    def lookup(self, sentences: Text, spans: Spans) -> Entries:
        found = list(self._matches(sentences, spans))
        lengths = (spans.end - spans.start).tolist() if found else []
        return Entries(
            np.array([span for span, _ in found], np.int32),
            Text.from_words((target for _, target in found), self.target_vocabulary),
            Ragged.from_links([_diagonal(lengths[span], len(target)) for span, target in found]),
            np.zeros((len(found), 0), np.float32),
        )

    def spelling(self, source: Sequence[str], target: Sequence[str]) -> str | None:
        known = self._initial.get(tuple(source), {}) | self._anywhere.get(tuple(source), {})
        return known.get(tuple(target))

    def _matches(self, sentences: Text, spans: Spans) -> Iterator[tuple[int, Words]]:
        ids = sentences.ids(self.source_vocabulary)
        offset = ids.bounds[spans.sentence]
        strangers = bounds_of(ids.values == UNKNOWN)
        start, end = offset + spans.start, offset + spans.end
        possible = self._shapes[ids.values[start], end - start] & (strangers[start] == strangers[end])
        current = -1
        words = []
        firsts = set()
        for span in np.flatnonzero(possible).tolist():
            if spans.sentence[span] != current:
                current = spans.sentence[span]
                words = sentences.words(current)
                firsts = set(first_words(words))
            source = tuple(words[spans.start[span] : spans.end[span]])
            targets = self._anywhere.get(source)
            if not targets and spans.start[span] in firsts:
                targets = self._initial.get(source)
            yield from ((span, target) for target in targets or ())


def _words(
    context: TrainingContext, terms: Sequence[str], side: Literal["source", "target"], before: str, after: str
) -> Iterator[Words]:
    """The terms as they are tokenised and cased between this other text."""
    alone, preceded, followed = map(len, context.tokenize(["x", f"{before}x", f"x{after}"], side))
    for words in context.tokenize((before + term + after for term in terms), side):
        yield tuple(words[preceded - alone : len(words) - (followed - alone)])


def _diagonal(sources: int, targets: int) -> list[tuple[int, int]]:
    """Links that leave no word of either side out."""
    most = max(sources, targets) if targets else 0
    return [(step * sources // most, step * targets // most) for step in range(most)]


@hookimpl
def mtframe_tables() -> list[type[PhraseTable]]:
    return [Glossary]
