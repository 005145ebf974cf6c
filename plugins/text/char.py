"""Characters as words."""

from collections.abc import Sequence

import attrs

from mtframe import Tokenizer, hookimpl
from mtframe.kit.markup import SPACE, spelling, split_markup
from mtframe_plugins._raw_text import RawTextTokenizer

# The symbol itself is doubled. No single character is spelt so.
_WORDS = {" ": SPACE, SPACE: SPACE * 2}
_CHARACTERS = {word: character for character, word in _WORDS.items()}


@attrs.define
class Characters(RawTextTokenizer):
    """Splits into characters, each with its combining marks. A space is the word ▁, and is restored.

    For transliteration, spelling normalisation and close languages. Placeholders, tags and URLs stay whole.
    """

    name = "char"
    preferred_case = "keep"
    spells = True

    def tokenize(self, line: str) -> list[str]:
        words = []
        for index, part in enumerate(split_markup(line)):
            words += [part] if index % 2 else [_WORDS.get(each, each) for each in _characters(part)]
        return words

    def detokenize(self, words: Sequence[str], source: str) -> str:
        return " ".join("".join(_CHARACTERS.get(word) or spelling(word) for word in words).split())


def _characters(text: str) -> Sequence[str]:
    if text.isascii():
        return text
    from mtframe.kit.graphemes import graphemes

    return graphemes(text)


@hookimpl
def mtframe_text() -> list[type[Tokenizer]]:
    return [Characters]
