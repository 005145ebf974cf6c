"""Moses's tokenising rules, applied to one chunk (the text between two spaces) at a time.

The rules look past a chunk only at the next character, to tell an abbreviation from the end of a sentence.
So the words of a chunk can be remembered. No character is added, dropped or changed.
"""

from functools import lru_cache

import regex

from mtframe.kit.graphemes import GRAPHEME, JOINED, UNSPACED
from mtframe.kit.languages import base_language
from mtframe.kit.markup import split_markup

from .abbreviations import abbreviations

# Languages whose apostrophe ends a word (l' eau). In the others it starts one (it 's).
ELIDING = frozenset({"fr", "it", "ca", "ga"})
_REMEMBERED_CHUNKS = 1 << 16
_LONGEST_REMEMBERED = 40

_LETTER = rf"[[\p{{Alphabetic}}{JOINED}]--[{UNSPACED}]]"
# Soft hyphens and word joiners are invisible parts of their word.
_IN_WORD = (
    rf"[[\p{{Alphabetic}}\p{{Nd}}\xad\u2060\-]--[{UNSPACED}]]++|[{JOINED}]|(?<=[\u200c\u200d])."
    r"|\.(?!\.)|(?<=\p{N}),(?=\p{N})|(?<=[A-Za-z0-9])_++(?=[A-Za-z0-9])"
)
_APOSTROPHE = rf"(?<={_LETTER})['’](?![{JOINED}])(?={_LETTER})"
_RUN = rf"(?:\.{{2,}}+|\|{{2,}}+|\*{{2,}}+|={{2,}}+|#{{2,}}+)(?:[{JOINED}]|(?<=[\u200c\u200d]).)*+"
_ELIDED = rf"(?:{_IN_WORD})++(?:{_APOSTROPHE})?"
_CLITIC = rf"(?:{_APOSTROPHE}|(?<=\p{{N}})['’](?=s))?(?:{_IN_WORD})++"


class Splitter:
    def __init__(self, language: str) -> None:
        self.language = base_language(language)
        word = _ELIDED if self.language in ELIDING else _CLITIC
        self._pieces = regex.compile(f"{_RUN}|{word}|{GRAPHEME}", regex.V1).findall
        self._abbreviations = abbreviations(self.language)
        self._remembered = lru_cache(_REMEMBERED_CHUNKS)(self._split_chunk)

    def split(self, line: str) -> list[str]:
        parts = split_markup(line)
        words: list[str] = []
        for text, markup in zip(parts[::2], parts[1::2], strict=False):
            self._split_text(text, words)
            words.append(markup)
        self._split_text(parts[-1], words)
        return words

    def _split_text(self, text: str, words: list[str]) -> None:
        chunks = text.split()
        for after, chunk in enumerate(chunks, 1):
            if chunk.isascii() and chunk.isalnum():
                words.append(chunk)
                continue
            following = _kind(chunks[after][0]) if chunk[-1] == "." and after < len(chunks) else ""
            split = self._remembered if len(chunk) <= _LONGEST_REMEMBERED else self._split_chunk
            words += split(chunk, following)

    def _split_chunk(self, chunk: str, following: str) -> tuple[str, ...]:
        pieces = self._pieces(chunk)
        words = []
        for after, piece in enumerate(pieces, 1):
            stem = piece[:-1]
            ahead = pieces[after][0] if after < len(pieces) else following
            if piece[-1] == "." and stem.strip(".") and not self._keeps_stop(stem, ahead):
                words += [stem, "."]
            else:
                words.append(piece)
        return tuple(words)

    def _keeps_stop(self, stem: str, following: str) -> bool:
        if following.islower() or stem[-1] in "\u200c\u200d" or ("." in stem and any(map(str.isalpha, stem))):
            return True
        if stem in self._abbreviations.before_numbers:
            return following.isdigit()
        return following != "" and stem in self._abbreviations.always


def _kind(character: str) -> str:
    """One character for all that the rules treat alike."""
    return "a" if character.islower() else "0" if character.isdigit() else "A"
