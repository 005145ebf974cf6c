"""Truecasing for short strings, in which many words are only ever seen at the start."""

from collections import Counter
from collections.abc import Sequence

import attrs

from mtframe import Array, Caser, hookimpl
from mtframe_plugins._strings.truecasing import Truecaser

LONGEST_ENDING = 4
LONGEST_INFLECTION = 2
SHORTEST_STEM = 4
# A noun without its capital looks worse than a verb with one.
UNLIKELY = 0.3


@attrs.define
class LabelCase(Truecaser):
    """As `truecase`, but a word that only ever starts a sentence is cased like those with its stem or ending.

    So in German `Abgeschlossene` loses its capital in the middle of a translation, and `Sicherung` keeps it.
    """

    name = "label_case"
    # Many strings are parts of sentences, and their sources say so.
    least_capitals = 0.1

    def guess_lower_case(self, words: Sequence[str], initial: Array, elsewhere: Array) -> list[str]:
        inside = [word for word, count in zip(words, elsewhere.tolist(), strict=True) if count]
        opening = [word for word, count in zip(words, initial.tolist(), strict=True) if count]
        endings = Counter(ending for word in inside if word.isalpha() for ending in _endings(word))
        capitals = Counter(
            ending for word in inside if word.isalpha() and word.istitle() for ending in _endings(word)
        )
        # By lower case. The commonest spelling has the lowest id, and is written last.
        settled = {self._lower(word): word for word in reversed(inside)}
        seen_small = {word for word in opening if word.islower()}

        def is_small(word: str) -> bool:
            if word in seen_small:
                return True
            if stem := next((settled[stem] for stem in _stems(word) if stem in settled), None):
                return stem.islower()
            return _chance_of_capital(word, capitals, endings) < UNLIKELY

        unsettled = {self._lower(word) for word in opening if _has_one_capital(word)} - settled.keys()
        return sorted(filter(is_small, unsettled))


def _stems(word: str) -> list[str]:
    """From the longest. `Notizen` is cased as `Notiz` is."""
    return [word[:-cut] for cut in range(1, LONGEST_INFLECTION + 1) if len(word) - cut >= SHORTEST_STEM]


def _has_one_capital(word: str) -> bool:
    return word[0].isupper() and word[1:].islower()


def _endings(word: str) -> list[str]:
    """From the empty one to the longest."""
    return [word[len(word) - length :] for length in range(min(LONGEST_ENDING + 1, len(word)))]


def _chance_of_capital(word: str, capitals: Counter[str], endings: Counter[str]) -> float:
    """Each longer ending refines the estimate of the one before, which counts as one more word."""
    chance = 0.5
    for ending in _endings(word):
        chance = (capitals[ending] + chance) / (endings[ending] + 1)
    return chance


@hookimpl
def mtframe_text() -> list[type[Caser]]:
    return [LabelCase]
