"""Listed answers come first."""

import json
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import attrs
import numpy as np

from mtframe import LineStep, Segment, TrainingContext, Translate, Translation
from mtframe.formats.lines import normalize

Answers = dict[str, int]  # how often each is listed; the commonest first, and then in the order of the list


@attrs.define
class Lexicon(LineStep):
    """A word of the corpus gets its listed answers back, the commonest first. The model's guesses follow.

    A word that is listed only in another case gets that entry.
    """

    name = "lexicon"
    position = 60

    def train(self, context: TrainingContext, folder: Path) -> None:
        counted: dict[str, Counter[str]] = {}
        for entry in context.entries:
            counted.setdefault(normalize(entry.source), Counter())[normalize(entry.target)] += 1
        words = {word: dict(answers.most_common()) for word, answers in counted.items()}
        stored = {"novelty": _novelty(list(words.values())), "words": words}
        (folder / "lexicon.json").write_text(json.dumps(stored, ensure_ascii=False), "utf-8")

    def load(self, folder: Path) -> None:
        stored = json.loads((folder / "lexicon.json").read_bytes())
        self._novelty: float = stored["novelty"]
        self._words: dict[str, Answers] = stored["words"]

    def translate(self, segments: Sequence[Segment], count: int, inner: Translate) -> list[list[Translation]]:
        listed = [self._answers(normalize(segment.text)) for segment in segments]
        short = [index for index, answers in enumerate(listed) if len(answers) < count]
        guesses = dict(zip(short, inner([segments[index] for index in short], count), strict=True))
        return [self._ranked(answers, guesses.get(index, [])) for index, answers in enumerate(listed)]

    def _answers(self, word: str) -> Answers:
        return self._words.get(word) or self._in_any_case.get(word.lower(), {})

    @cached_property
    def _in_any_case(self) -> dict[str, Answers]:
        """Without the entries whose answer has its word's capital, which a word in lower case must not get."""
        lowered = {
            word.lower(): answers
            for word, answers in reversed(self._words.items())
            if not word.islower() and not any(each.istitle() and " " not in each for each in answers)
        }
        return lowered | self._words

    def _ranked(self, answers: Answers, guesses: list[Translation]) -> list[Translation]:
        if not answers:
            return guesses
        total = sum(answers.values()) + self._novelty
        ranked = [
            Translation(text).changed(origin="lexicon", probability=times / total)
            for text, times in answers.items()
        ]
        unlisted = self._novelty / total
        return ranked + [
            guess.changed(probability=unlisted * guess.notes.get("probability", 0.0))
            for guess in guesses
            if guess.text not in answers
        ]


def _novelty(words: Sequence[Answers]) -> float:
    """A word listed n times has an unlisted answer with the probability novelty / (n + novelty).

    This is the likeliest value, under Ewens's formula, for the numbers of answers that the words have.
    A list that never repeats a pair is no sample of running text, and is taken to be complete.
    """
    times = np.array([sum(answers.values()) for answers in words], np.int64)
    further_answers = sum(len(answers) - 1 for answers in words)
    repeats = times.sum() - len(words) - further_answers
    if repeats <= further_answers:
        return 0.0
    # Entry n - 1: how many words came once more, after they had come n times.
    came_again = np.cumsum(np.bincount(times)[::-1])[::-1][2:]
    earlier = np.arange(1, len(came_again) + 1)
    values = np.geomspace(1e-4, 10, 100)
    likelihoods = [further_answers * np.log(each) - came_again @ np.log(earlier + each) for each in values]
    return float(values[np.argmax(likelihoods)])
