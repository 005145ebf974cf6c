"""Cutting a paragraph's words into sentences.

The tokeniser has already left its full stop with an abbreviation, so a stop that is a word may end a sentence.
"""

from collections.abc import Sequence

from mtframe.kit.markup import is_markup, is_tag
from mtframe.kit.sentences import SENTENCE_ENDS, can_start

from .joining import Placed, place

# These need neither a space nor a capital after them.
_WIDE_ENDS = frozenset("。！？")
_CLOSERS = frozenset(")]}”’」』）】》〉")
# These close a quotation in one language and open one in another, so the spacing decides.
_QUOTES = frozenset("\"'“‘«»‹›")
# Common abbreviations that Moses's lists lack. They lose their stop in tokenising, but end no sentence.
_MORE_ABBREVIATIONS = {
    "de": {"Fa", "Fr", "Hr", "Str", "Tel", "bspw", "bzgl", "einschl", "exkl", "gem", "inkl", "lt", "zzgl"},
    "en": {"Ave", "Blvd", "Co", "Dept", "Ft", "Inc", "Jr", "Ltd", "Mt", "Rd", "approx", "cf", "incl"},
    "fr": {"Dr", "Me", "Mlle", "Mme", "Pr", "St", "Ste", "bd", "env"},
}
_CONTINUING = frozenset(",;:，、；：")


def sentence_breaks(words: Sequence[str], line: str, language: str) -> list[int]:
    placed = place(words, line)
    breaks = []
    position = 0
    while position < len(words):
        stop = words[position]
        position += 1
        if stop not in SENTENCE_ENDS:
            continue
        if stop == "." and placed[position - 1].before in _MORE_ABBREVIATIONS.get(language, ()):
            continue
        while position < len(words) and _closes(placed[position], stop, language):
            position += 1
        opener = position
        while opener < len(words) and not _is_significant(words[opener]):
            opener += 1
        if opener < len(words) and _starts_after(stop, placed[position : opener + 1]):
            breaks.append(position)
    return breaks


def _closes(placed: Placed, stop: str, language: str) -> bool:
    """Whether a word after a stop still belongs to the stop's sentence."""
    word = placed.word
    if word in SENTENCE_ENDS or word in _CLOSERS or (word.startswith("</") and is_tag(word)):
        return True
    if language == "fr" and word == "»":
        return True
    return word in _QUOTES and bool(placed.before) and stop not in _WIDE_ENDS


def _is_significant(word: str) -> bool:
    return can_start(word) or word in SENTENCE_ENDS or word in _CONTINUING


def _starts_after(stop: str, opening: Sequence[Placed]) -> bool:
    """`opening` runs from the possible break to the first word that is no quote, bracket or tag."""
    first = opening[-1].word
    if not can_start(first):
        return False
    if stop in _WIDE_ENDS:
        return True
    apart = not opening[0].before or is_tag(opening[0].word) or is_tag(opening[0].before)
    if is_markup(first):
        return apart
    # A number after a full stop more often follows an abbreviation that the list lacks.
    return apart and not first[0].islower() and not (stop == "." and first[0].isdigit())
