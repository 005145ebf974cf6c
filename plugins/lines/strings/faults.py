"""What a translation of a piece must not do. Each function says whether it does."""

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from mtframe import Translation
from mtframe.formats.moses_escapes import unescape
from mtframe.kit.markup import split_markup

from .habits import Habits
from .numbers import NUMBER, follower, values
from .pieces import Piece
from .punctuation import (
    INVERTED,
    QUOTE_MARKS,
    WORDLESS_ENDINGS,
    ending,
    has_stray_marks,
    quotations,
    quote_mark_count,
)

# A stray one of these would be read as the start of a placeholder.
FORMAT_SIGNS = "%{}"


class Faults(NamedTuple):
    """The gravest first, so that tuples compare. One in the codes would break the program that shows the string."""

    codes: bool
    numbers: bool
    quotes: bool
    ending: bool
    stray_marks: bool


def faults(piece: Piece, translation: Translation) -> Faults:
    as_read = unescape if piece.habits.escapes else str
    source = piece.masks.split(as_read(piece.text))
    target = piece.masks.split(as_read(translation.text))
    source_text = " x ".join(source[::2])
    target_text = " x ".join(target[::2])
    return Faults(
        _breaks_codes(piece, source, target),
        _changes_numbers(source_text, target_text, piece.habits.units, translation),
        _moves_quotes(source_text, target_text, translation),
        (piece.peeled is None and _changes_ending(source_text, target_text, piece.habits))
        or _ending_brings_words(source_text, piece.habits, translation),
        has_stray_marks(target_text) and not has_stray_marks(source_text),
    )


def _breaks_codes(piece: Piece, source: Sequence[str], target: Sequence[str]) -> bool:
    if len(source) == 1:
        return len(split_markup(target[0])) > len(split_markup(source[0]))
    if Counter(source[1::2]) != Counter(target[1::2]):
        return True
    source_text = "".join(source[::2])
    target_text = "".join(target[::2])
    if any(target_text.count(sign) > source_text.count(sign) for sign in FORMAT_SIGNS):
        return True
    tags = {mask.token for mask in piece.masks.all if mask.is_tag}
    unnumbered = {mask.token for mask in piece.masks.all if mask.is_unnumbered}
    for ordered in (tags, unnumbered):
        if [each for each in source[1::2] if each in ordered] != [
            each for each in target[1::2] if each in ordered
        ]:
            return True
    return any(
        had and not has for had, has in zip(_enclosed(source, tags), _enclosed(target, tags), strict=True)
    )


def _enclosed(parts: Sequence[str], tags: set[str]) -> list[bool]:
    """For each opening tag that a closing one follows, whether a word stands between them."""
    places = [index for index in range(1, len(parts), 2) if parts[index] in tags]
    return [
        any(map(str.isalnum, "".join(parts[first + 1 : second])))
        for first, second in pairwise(places)
        if parts[second].startswith("</") and not parts[first].startswith("</")
    ]


def _changes_numbers(source: str, target: str, units: Sequence[str], translation: Translation) -> bool:
    """A number may be added where a word stood for it, as in `Januar` to `1月`."""
    numbers = [number[0] for number in NUMBER.finditer(source) if follower(number) not in units]
    if not numbers:
        return False
    if not values("; ".join(numbers)) <= values(target):
        return True
    return not values(target) <= values(source) and any(
        not any(map(str.isalpha, phrase["source"]))
        and not values(phrase["target"]) <= values(phrase["source"])
        for phrase in translation.phrases
    )


def _moves_quotes(source: str, target: str, translation: Translation) -> bool:
    marks = quote_mark_count(source)
    pairs = len(quotations(source))
    if marks != 2 * pairs:
        return False
    if quote_mark_count(target) != 2 * len(quotations(target)):
        return True
    if not pairs:
        return False
    if len(quotations(target)) != pairs:
        return True
    in_source = _quoted(translation.source_words)
    in_target = _quoted(translation.words)
    linked = set()
    in_place = set()
    for source_word, target_word in translation.alignment:
        if _is_word(translation.source_words[source_word]) and _is_word(translation.words[target_word]):
            linked.add(source_word)
            if in_source[source_word] == in_target[target_word]:
                in_place.add(source_word)
    return linked != in_place


def _quoted(words: Sequence[str]) -> list[int]:
    marks = (not _is_word(word) and not QUOTE_MARKS.isdisjoint(word) for word in words)
    return [count % 2 for count in accumulate(map(int, marks))]


def _changes_ending(source: str, target: str, habits: Habits) -> bool:
    """Whether the last mark was lost, moved or added, unless the translators do that too."""
    mark = ending(source).strip()
    if mark in habits.inverted and INVERTED[mark] not in target:
        return True
    is_expected = bool(mark and habits.endings.get(mark, mark))
    if mark in habits.steady_endings:
        return bool(ending(target)) != is_expected
    return mark in WORDLESS_ENDINGS and is_expected and not ending(target)


def _ending_brings_words(source: str, habits: Habits, translation: Translation) -> bool:
    mark = ending(source).strip()
    if mark not in WORDLESS_ENDINGS:
        return False
    particle = habits.particles.get(mark)
    for phrase in translation.phrases:
        if phrase["source_span"][1] == len(translation.source_words) and not _is_word(phrase["source"]):
            letters = "".join(filter(str.isalnum, phrase["target"]))
            return bool(letters) and not (particle and letters.endswith(particle))
    return False


def _is_word(text: str) -> bool:
    return any(map(str.isalnum, text))
