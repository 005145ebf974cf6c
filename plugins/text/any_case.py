"""A caser for the source side of a small corpus, which cannot afford to learn `Save` and `save` apart."""

import json
from collections.abc import Sequence
from pathlib import Path

import attrs
import numpy as np

from mtframe import Caser, Text, hookimpl
from mtframe.kit.storage import unreadable
from mtframe_plugins._strings.letter_case import lower

_MODEL = "any_case.json"


@attrs.define
class AnyCase(Caser):
    """Reads a source word alike in any case and place. Words that the corpus lacks keep their case.

    So do abbreviations in capitals, such as `US` and `IT`. Use it for the source only: it restores nothing.
    """

    name = "any_case"

    def learn(self, text: Text, folder: Path) -> None:
        words = [*text.vocabulary.words, *text.extra]
        counts = np.bincount(text.tokens.values, minlength=len(words)).tolist()
        # One that was ever written in lower case is no name. Otherwise the commonest spelling wins.
        ranked = sorted((word.islower(), count, word) for word, count in zip(words, counts, strict=True))
        usual = {self._key(word): word for _, count, word in ranked if count and self._may_change(word)}
        (folder / _MODEL).write_text(json.dumps(sorted(usual.values()), ensure_ascii=False), "utf-8")

    def load(self, folder: Path) -> None:
        try:
            self._usual = {self._key(word): word for word in json.loads((folder / _MODEL).read_bytes())}
        except (OSError, ValueError, TypeError, AttributeError) as error:
            raise unreadable(folder / _MODEL, error) from None

    def apply(self, words: Sequence[str]) -> list[str]:
        return [self._usual.get(self._key(word), word) if self._may_change(word) else word for word in words]

    def _key(self, word: str) -> str:
        return lower(word, self.tokenizer.language)

    def _may_change(self, word: str) -> bool:
        is_abbreviation = len(word) > 1 and word.isupper()
        return word.lower() != word.upper() and not is_abbreviation and not self.tokenizer.is_protected(word)


@hookimpl
def mtframe_text() -> list[type[Caser]]:
    return [AnyCase]
