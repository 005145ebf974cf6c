"""A joint bigram model of letters and what they write, and a beam search through it.

p(label | letter, the letter and label before) backs off to p(label | letter), as in Witten and Bell (1991).
"""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import attrs

from .mining import WORD_LENGTHS, Mined

# Fewer may be chance, and would not show most letters.
LEAST_EXAMPLES = 50
BEAM = 20
_START = ("", "")

Step = tuple[str, str]  # a letter and its label


class Hypothesis(NamedTuple):
    score: float
    text: str
    last: Step


@attrs.frozen(slots=False)
class Speller:
    examples: list[tuple[str, list[str]]]  # a word, and what each of its letters writes
    capitalises: bool

    @staticmethod
    def learnt(mined: Sequence[Mined]) -> "Speller":
        if len(mined) < LEAST_EXAMPLES:
            return Speller([], False)
        capitalised = sum(each.is_capitalised for each in mined)
        return Speller([(each.source, each.labels) for each in mined], 2 * capitalised > len(mined))

    def spell(self, word: str, count: int) -> list[str]:
        """The likeliest spellings, the best first. There are none if a letter is unknown."""
        letters = word.lower()
        if len(letters) > WORD_LENGTHS.stop or not all(letter in self._labels for letter in letters):
            return []
        beam = [Hypothesis(0.0, "", _START)]
        for letter in letters:
            beam = heapq.nlargest(BEAM, (new for old in beam for new in self._extensions(old, letter)))
        has_capital = self.capitalises if word.upper() == letters else word[0].isupper()
        texts = (each.text.capitalize() if has_capital else each.text for each in beam if each.text)
        return list(dict.fromkeys(texts))[:count]

    def _extensions(self, hypothesis: Hypothesis, letter: str) -> Iterator[Hypothesis]:
        in_context = self._labels.get((hypothesis.last, letter), Counter())
        back_off = len(in_context) or 1
        total = in_context.total() + back_off
        for label, share in self._commonest[letter]:
            score = hypothesis.score + math.log((in_context[label] + back_off * share) / total)
            yield Hypothesis(score, hypothesis.text + label, (letter, label))

    @cached_property
    def _commonest(self) -> dict[str, list[tuple[str, float]]]:
        """By letter, its commonest labels with their probabilities."""
        return {
            letter: [(label, count / counts.total()) for label, count in counts.most_common(BEAM)]
            for letter, counts in self._labels.items()
            if isinstance(letter, str)
        }

    @cached_property
    def _labels(self) -> dict[str | tuple[Step, str], Counter[str]]:
        """By letter, and by the step before and the letter."""
        counts: dict[str | tuple[Step, str], Counter[str]] = defaultdict(Counter)
        for word, labels in self.examples:
            steps = list(zip(word, labels, strict=True))
            for before, (letter, label) in zip([_START, *steps], steps, strict=False):
                counts[letter][label] += 1
                counts[before, letter][label] += 1
        return dict(counts)
