"""The smallest parts of writing as words."""

import unicodedata
from collections.abc import Sequence

import attrs

from mtframe import Tokenizer
from mtframe.kit.languages import bleu_tokenizer_for
from mtframe.kit.markup import SPACE

# The symbol itself is doubled, which no single letter is.
_WORDS = {" ": SPACE, SPACE: SPACE * 2}
_LETTERS = {word: letter for letter, word in _WORDS.items()}


@attrs.define
class Letters(Tokenizer):
    """Splits into decomposed code points: é is e and its accent, and a Korean syllable is its two or three letters.

    So a model learns from the parts what it has not seen whole. A space is the word ▁, and is restored.
    """

    name = "letters"
    preferred_case = "keep"
    spells = True

    def tokenize(self, line: str) -> list[str]:
        return [_WORDS.get(letter, letter) for letter in unicodedata.normalize("NFD", line)]

    def detokenize(self, words: Sequence[str], source: str) -> str:
        text = "".join([_LETTERS.get(word, word) for word in words])
        return " ".join(unicodedata.normalize("NFC", text).split())

    def bleu_tokenizer(self) -> str:
        return bleu_tokenizer_for(self.language)
