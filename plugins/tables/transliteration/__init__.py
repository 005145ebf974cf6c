"""Unknown words, spelt in the target's script (Durrani, Sajjad, Hoang and Koehn 2014)."""

import json
import logging
from functools import lru_cache
from pathlib import Path

import attrs
import numpy as np

from mtframe import UNKNOWN, Entries, PhraseTable, Ragged, Spans, Text, TrainingContext, option
from mtframe.kit.storage import unreadable

log = logging.getLogger(__name__)

_MODEL = "transliteration.json"
_REMEMBERED = 1 << 16


@attrs.define
class Transliteration(PhraseTable):
    """Spells an unknown word in the target's script, as the names in the corpus are spelt.

    The names are found among the linked words, with no list. Where the two languages share a script, or the
    corpus has too few names, it offers nothing and unknown words are copied.
    """

    name = "transliteration"

    spellings: int = option(
        10, "Among so many spellings, one that the corpus has may win.", minimum=1, maximum=20, trains=False
    )

    def train(self, context: TrainingContext, folder: Path) -> None:
        from .mining import linked_words, mine
        from .speller import Speller

        speller = Speller.learnt(mine(linked_words(context.corpus, context.alignments)))
        log.info("Found %d words that are spelt by their sound.", len(speller.examples))
        (folder / _MODEL).write_text(json.dumps(attrs.asdict(speller), ensure_ascii=False), "utf-8")

    def load(self, folder: Path) -> None:
        from .speller import Speller

        try:
            self._speller = Speller(**json.loads((folder / _MODEL).read_bytes()))
        except (OSError, ValueError, TypeError) as error:
            raise unreadable(folder / _MODEL, error) from None
        self._offers = lru_cache(_REMEMBERED)(self._spellings)
        self.max_length = 1

    def lookup(self, sentences: Text, spans: Spans) -> Entries:
        ids = sentences.ids(self.source_vocabulary)
        unknown = np.flatnonzero(ids.values[ids.bounds[spans.sentence] + spans.start] == UNKNOWN)
        found = [
            (span, spelling)
            for span in unknown.tolist()
            for spelling in self._offers(sentences.words(spans.sentence[span])[spans.start[span]])
        ]
        return Entries(
            np.array([span for span, _ in found], np.int32),
            Text.from_words(([spelling] for _, spelling in found), self.target_vocabulary),
            Ragged.from_links([[(0, 0)]] * len(found)),
            np.zeros((len(found), 0), np.float32),
        )

    def _spellings(self, word: str) -> list[str]:
        """The likeliest, and the runners-up that the language model knows and so can judge."""
        spellings = self._speller.spell(word, self.spellings)
        return spellings[:1] + [each for each in spellings[1:] if each in self.target_vocabulary]
