"""A translation memory: it answers the strings that it holds, and offers the search the parts of near matches."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import attrs
import numpy as np

from mtframe import (
    Entries,
    Entry,
    LineStep,
    PhraseTable,
    Ragged,
    Segment,
    Spans,
    Text,
    TrainingContext,
    Translate,
    Translation,
    hookimpl,
    option,
)

if TYPE_CHECKING:
    from .repair import Offer

# A longer line gets the parts of its near matches, but no repair of the whole.
LONGEST_REPAIR = 50
# A translation counts as a repair if it has this share of its characters in common with the entry's.
KEPT_BY_A_REPAIR = 0.5


@attrs.define
class Memory(PhraseTable, LineStep):
    """Returns the translator's own text for a string of the training data, and repairs near matches.

    Among entries for one string the context decides, and then the latest. A near match is an entry whose
    source differs in a few words. What agrees is kept, and the rest is translated.
    """

    name = "memory"
    position = 20
    context_free = False

    near: bool = option(True, "With false, only exact matches are used.")
    min_similarity: float = option(
        0.5, "The share of its words that a near match must have right.", minimum=0.1, maximum=1, trains=False
    )
    matches: int = option(3, "How many near matches a line draws on.", minimum=1, maximum=20, trains=False)

    def train(self, context: TrainingContext, folder: Path) -> None:
        from .exact import save_entries

        entries = context.entries
        save_entries(entries, folder)
        if self.near:
            from .pairs import save_pairs

            save_pairs(context, entries, folder)

    def load(self, folder: Path) -> None:
        from .exact import StoredEntries

        self._entries = StoredEntries(folder)
        self.max_length = 1
        if self.near:
            from .pairs import Pairs
            from .repair import SCORE_NAMES

            self._pairs = Pairs(folder, self.source_vocabulary, self.target_vocabulary, len(self._entries))
            self.score_names = SCORE_NAMES
            self.max_length = LONGEST_REPAIR

    def translate(self, segments: Sequence[Segment], count: int, inner: Translate) -> list[list[Translation]]:
        answers = [self._entries.answer(segment) for segment in segments]
        missing = [segment for segment, answer in zip(segments, answers, strict=True) if answer is None]
        searched = iter(self._with_origins(inner(missing, count)))
        return [next(searched) if answer is None else [answer] for answer in answers]

    def lookup(self, sentences: Text, spans: Spans) -> Entries:
        found = list(self._offers(sentences)) if self.near else []
        # Spans are sorted, and every span up to `max_length` is among them.
        width = int(sentences.lengths.max(initial=0)) + 1
        asked = (spans.sentence.astype(np.int64) * width + spans.start) * width + spans.end
        offered = [(sentence * width + offer.start) * width + offer.end for sentence, offer in found]
        return Entries(
            np.searchsorted(asked, offered).astype(np.int32),
            Text.from_words((offer.target for _, offer in found), self.target_vocabulary),
            Ragged.from_links([offer.links for _, offer in found]),
            np.array([offer.scores for _, offer in found], np.float32),
        )

    def _offers(self, sentences: Text) -> list[tuple[int, "Offer"]]:
        from .repair import offers

        near = self._pairs.nearest(sentences, self.min_similarity, self.matches)
        return [
            (sentence, offer)
            for sentence, matches in enumerate(near)
            if matches
            for offer in offers(sentences.words(sentence), matches, self._pairs, self.max_length)
        ]

    def _with_origins(self, lists: list[list[Translation]]) -> list[list[Translation]]:
        if not self.near or not lists:
            return [[each.changed(origin="new") for each in translations] for translations in lists]
        sources = Text.from_words((each[0].source_words for each in lists), self.source_vocabulary)
        near = self._pairs.nearest(sources, self.min_similarity, self.matches)
        noted = []
        for translations, matches in zip(lists, near, strict=True):
            entries = [(self._entries[self._pairs.entry_of(row)], share) for row, share in matches]
            noted.append([_with_origin(translation, entries) for translation in translations])
        return noted


def _with_origin(translation: Translation, matches: Sequence[tuple[Entry, float]]) -> Translation:
    from rapidfuzz.distance import Indel

    for entry, similarity in matches:
        if Indel.normalized_similarity(translation.text, entry.target) >= KEPT_BY_A_REPAIR:
            return translation.changed(origin="repaired", entry=entry.place, match=round(similarity, 3))
    return translation.changed(origin="new")


@hookimpl
def mtframe_tables() -> list[type[PhraseTable]]:
    return [Memory]
