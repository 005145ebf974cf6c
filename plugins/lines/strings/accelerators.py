"""Giving a translation the accelerator that its source had."""

from collections.abc import Sequence

import regex

from mtframe import Translation
from mtframe.kit.graphemes import UNSPACED
from mtframe_plugins._strings.accelerators import Accelerator

# No one key types these.
_TYPED_BY_SYLLABLE = regex.compile(rf"[{UNSPACED}\p{{Hangul}}]")
_WORD = regex.compile(r"\p{L}[\p{L}\p{M}]*")
_LAST_MARKS = ".:…：?？!！。 \u00a0\u202f"


def with_accelerator(parts: Sequence[str], accelerator: Accelerator, translation: Translation) -> list[str]:
    """`parts` are text and masks by turns. The mark goes into the word that translates the marked one."""
    parts = list(parts)
    words = [(index, word) for index in range(0, len(parts), 2) for word in _WORD.finditer(parts[index])]
    if not words or any(_TYPED_BY_SYLLABLE.search(word[0]) for _, word in words):
        stem = parts[-1].rstrip(_LAST_MARKS)
        parts[-1] = f"{stem}({accelerator.mark}{accelerator.letter.upper()}){parts[-1][len(stem) :]}"
        return parts
    linked = _linked_words(accelerator.word, translation)
    letter = accelerator.letter.lower()

    def fitness(place: tuple[int, regex.Match[str]]) -> tuple[bool, ...]:
        word = place[1][0].lower()
        return word in linked, word.startswith(letter), letter in word

    index, word = max(words, key=fitness)
    same = [at for at, each in enumerate(word[0]) if each.lower() == letter]
    # A source that avoids its first letter has that one taken by another item, as the translation may have.
    others = [at for at, each in enumerate(word[0]) if each.isalpha() and (at or accelerator.is_initial)]
    at = word.start() + [*same, *others, 0][0]
    parts[index] = parts[index][:at] + accelerator.mark + parts[index][at:]
    return parts


def _linked_words(source_word: str, translation: Translation) -> set[str]:
    return {
        word.lower()
        for source, target in translation.alignment
        if translation.source_words[source].lower() == source_word.lower()
        for word in _WORD.findall(translation.words[target])
    }
