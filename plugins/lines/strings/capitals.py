"""Strings in CAPITALS or in Title Case, whose words the models know in another case."""

import re
from collections.abc import Sequence

from mtframe import UNKNOWN, Vocabulary
from mtframe_plugins._strings.letter_case import lower, upper

WORD = re.compile(r"[^\W\d_]+")
# Title Case leaves words up to this length in lower case.
_MINOR = 4


def plain_forms(words: Sequence[str], vocabulary: Vocabulary, language: str) -> tuple[dict[str, str], bool]:
    """The words to exchange for their usual forms, and whether the string was in capitals."""
    letters = "".join(words)
    is_shouted = letters.isupper() and len(letters) > 1
    is_title = len(words) > 1 and all(word[0].isupper() for word in words if len(word) > _MINOR)
    if not is_shouted and not (is_title and words[0][0].isupper() and words[-1].istitle()):
        return {}, False
    usual = {word: _usual_form(word, vocabulary, language) for word in words}
    if is_shouted:
        is_abbreviation = len(words) == 1 and words[0] in vocabulary
        changes = {} if is_abbreviation else {word: form for word, form in usual.items() if form != word}
        return changes, bool(changes)
    # A word that is known with its capital may be part of a name, unless none of the words needs one.
    all_are_common = all(usual[word].islower() for word in words[1:])
    later = [word for word in words[1:] if word.istitle() and word != words[0]]
    return {word: usual[word] for word in later if all_are_common or word not in vocabulary}, False


def _usual_form(word: str, vocabulary: Vocabulary, language: str) -> str:
    """Frequent words have low ids."""
    small = lower(word, language)
    forms = (word, small, upper(small[0], language) + small[1:])
    return min(
        (form for form in forms if vocabulary[form] != UNKNOWN), key=vocabulary.__getitem__, default=word
    )
