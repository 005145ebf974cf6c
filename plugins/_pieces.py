"""What tokenisers share that cut words into pieces: marks that say where the spaces were.

    ¿Unfinished, really?   ->   ¿￭ Un ￭finish ￭ed ￭, really ?

A piece that touches its neighbour has JOINER on that side. It goes on the symbol where there is one, so a word
starts with the same piece wherever it stands, and casers find its first letter. Markup takes no mark, since it
must be copied as it is. Nor does a sentence's stop, which touches the word before unless it starts with SPACE.
"""

from abc import abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property, lru_cache
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Literal, NamedTuple

from mtframe.kit.markup import SPACE, is_markup, spelling, split_markup
from mtframe.kit.sentences import SENTENCE_ENDS
from mtframe_plugins._raw_text import RawTextTokenizer

if TYPE_CHECKING:
    from collections.abc import Callable

    import regex

JOINER = "\uffed"
# The joiner itself, where the text has one. No piece holds both a backslash and letters.
_ESCAPED = r"\uffed"
_SPACED_STOPS = frozenset(SPACE + stop for stop in SENTENCE_ENDS)
_REMEMBERED = 1 << 16


class Unit(NamedTuple):
    text: str
    kind: Literal["word", "number", "symbol", "markup"]
    touches: bool  # the unit before it


class PieceTokenizer(RawTextTokenizer):
    """Write `learn`, `load` and `cut`. Case never moves a cut, and numbers and markup stay whole."""

    @abstractmethod
    def cut(self, word: str) -> Sequence[str]:
        """The pieces, none empty, of a run of letters in lower case."""

    def tokenize(self, line: str) -> list[str]:
        words: list[str] = []
        after_symbol = False
        for text, kind, touches in units(line):
            if kind == "word":
                first, *rest = self._pieces(text)
            else:
                first = text if kind == "markup" else text.replace(JOINER, _ESCAPED)
                rest = []
            if text in SENTENCE_ENDS:
                first = SPACE + text if words and not touches else text
            elif touches and after_symbol and kind != "symbol":
                words[-1] += JOINER
            elif touches and kind == "markup":
                words.append(JOINER)
            elif touches:
                first = JOINER + first
            words += [first, *rest]
            after_symbol = kind == "symbol" and text not in SENTENCE_ENDS
        return words

    def detokenize(self, words: Sequence[str], source: str) -> str:
        return "".join(text if touches else " " + text for text, touches in _unmarked(words)).strip(" ")

    def whole_words(self, words: Sequence[str]) -> Sequence[str]:
        whole: list[str] = []
        for text, touches in _unmarked(words):
            if touches and whole and _is_in_word(text[0]) and _is_in_word(whole[-1][-1]):
                whole[-1] += text
            else:
                whole.append(text.replace(" ", SPACE))
        return whole

    @cached_property
    def _pieces(self) -> "Callable[[str], Sequence[str]]":
        @lru_cache(_REMEMBERED)
        def pieces(word: str) -> Sequence[str]:
            bounds = accumulate(map(len, self.cut(lowered(word))), initial=0)
            return [JOINER + word[start:end] if start else word[:end] for start, end in pairwise(bounds)]

        return pieces


def units(line: str) -> Iterator[Unit]:
    spaced = True
    for index, part in enumerate(split_markup(line)):
        if index % 2:
            yield Unit(part, "markup", not spaced)
            spaced = False
            continue
        for match in _unit_pattern().finditer(part):
            if match.lastgroup != "space":
                yield Unit(match[0], match.lastgroup, not spaced)
            spaced = match.lastgroup == "space"


def word_counts(lines: Iterable[str]) -> Counter[str]:
    """Of the words as `cut` will get them."""
    chunks = Counter(chunk for line in lines for text in split_markup(line)[::2] for chunk in text.split())
    counts: Counter[str] = Counter()
    for chunk, count in chunks.items():
        for match in _unit_pattern().finditer(chunk):
            if match.lastgroup == "word":
                counts[lowered(match[0])] += count
    return counts


def lowered(word: str) -> str:
    """Letter for letter, so that positions stay: `İ`.lower() is two code points."""
    return word.lower() if word.isascii() else "".join(letter.lower()[0] for letter in word)


def _unmarked(words: Sequence[str]) -> Iterator[tuple[str, bool]]:
    """Each piece's text, and whether it touches the one before."""
    joined = False
    for word in words:
        if word.isalnum() or is_markup(word):
            yield spelling(word), joined
            joined = False
        elif word in _SPACED_STOPS:
            yield word[1:], False
            joined = False
        else:
            if text := word.strip(JOINER).replace(_ESCAPED, JOINER):
                yield text, joined or word[0] == JOINER or word in SENTENCE_ENDS
            joined = word[-1] == JOINER


@cache
def _is_in_word(character: str) -> bool:
    return character.isalnum() or _unit_pattern().fullmatch("a" + character) is not None


@cache
def _unit_pattern() -> "regex.Pattern[str]":
    import regex

    from mtframe.kit.graphemes import GRAPHEME, JOINED

    word = rf"\p{{L}}[\p{{L}}{JOINED}\xad]*+"
    number = r"\d++(?:[.,:]\d++)*+"
    return regex.compile(rf"(?P<space>\s++)|(?P<word>{word})|(?P<number>{number})|(?P<symbol>{GRAPHEME})")
