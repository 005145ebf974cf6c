"""A model of words, applied to a line of text."""

import json
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from pathlib import Path
from typing import NamedTuple

import attrs

from mtframe import LineStep, Segment, TrainingContext, Translate, Translation, option
from mtframe.formats.lines import normalize
from mtframe.kit.combinations import best_combinations
from mtframe.kit.markup import spelling, split_markup

# These belong to the text around a word, even if a few entries such as `a.m.` hold them.
_SEPARATORS = frozenset(' .,;:!?…"“”„«»()[]{}/')
_USUAL_SHARE = 0.005


class Habits(NamedTuple):
    """How the corpus writes its words."""

    signs: str  # the characters other than letters that are parts of words, such as ' and -
    entries: Sequence[str]  # those that hold any other than letters, in lower case
    most_words: int  # in an entry
    keeps_capitals: bool  # False if words with a capital have answers without


@attrs.define
class RunningText(LineStep):
    """Converts each word of a line alone, and keeps the punctuation, numbers, markup and spacing between them.

    A word's capitals are put back, if the model's answer has none.
    """

    name = "running_text"
    position = 55

    symbols: bool = option(
        False,
        "The answers are symbols, such as phones: they get no capitals, and no digits from within a word.",
    )

    def train(self, context: TrainingContext, folder: Path) -> None:
        answers = {normalize(entry.source): entry.target for entry in context.entries}
        unusual = [word for word in answers if not all(map(_is_letter, word))]
        counts = Counter(sign for word in unusual for sign in set(word) if not _is_letter(sign))
        usual = _USUAL_SHARE * len(answers)
        capitals = [answer[0].islower() for word, answer in answers.items() if word[:1].isupper()]
        habits = Habits(
            signs="".join(
                sorted(sign for sign, count in counts.items() if sign not in _SEPARATORS or count > usual)
            ),
            entries=sorted({word.lower() for word in unusual}),
            most_words=max((word.count(" ") + 1 for word in unusual), default=1),
            keeps_capitals=2 * sum(capitals) <= len(capitals),
        )
        (folder / "habits.json").write_text(json.dumps(habits._asdict()), "utf-8")

    def load(self, folder: Path) -> None:
        self._habits = Habits(**json.loads((folder / "habits.json").read_bytes()))
        self._entries = frozenset(self._habits.entries)

    def translate(self, segments: Sequence[Segment], count: int, inner: Translate) -> list[list[Translation]]:
        lines = [self._cut(segment.text) for segment in segments]
        words = list(dict.fromkeys(word for parts in lines for word in parts[1::2]))
        found = inner([Segment(word) for word in words], count)
        answers = {word: self._with_capitals(word, each) for word, each in zip(words, found, strict=True)}
        return [_joined(parts[::2], [answers[word] for word in parts[1::2]], count) for parts in lines]

    def _cut(self, line: str) -> list[str]:
        """What is kept and what is converted, by turns. The first and the last are kept."""
        if line.isalpha():
            return ["", line, ""]
        if self._is_one_entry(normalize(line)):
            start = len(line) - len(line.lstrip())
            return [line[:start], line.strip(), line[len(line.rstrip()) :]]
        parts = [""]
        for index, text in enumerate(split_markup(line)):
            if index % 2:
                parts[-1] += spelling(text)
                continue
            cuts = [0, *(edge for span in self._word_spans(text) for edge in span), len(text)]
            before, *others = (text[start:end] for start, end in pairwise(cuts))
            parts[-1] += before
            parts += others
        return parts

    def _is_one_entry(self, line: str) -> bool:
        if line.lower() in self._entries:
            return True
        is_like_one = all(_is_letter(each) or each in self._habits.signs for each in line)
        return is_like_one and any(map(_is_letter, line)) and line.count(" ") < self._habits.most_words

    def _word_spans(self, text: str) -> Iterator[tuple[int, int]]:
        for chunk in re.finditer(r"\S+", text):
            if any(map(_is_letter, chunk[0])) and normalize(chunk[0]).lower() in self._entries:
                yield chunk.span()
                continue
            for word in re.finditer(r"\d*a(?:-*[a\d])*", "".join(map(self._kind, chunk[0]))):
                yield chunk.start() + word.start(), chunk.start() + word.end()

    def _kind(self, character: str) -> str:
        """`a` for a letter, `0` for a digit that goes with the letters beside it, `-` for a sign within words."""
        if _is_letter(character):
            return "a"
        if character.isdigit() and (self.symbols or character in self._habits.signs):
            return "0"
        is_apostrophe = character == "’" and "'" in self._habits.signs
        return "-" if character in self._habits.signs or is_apostrophe else " "

    def _with_capitals(self, word: str, answers: list[Translation]) -> list[Translation]:
        if self.symbols or not self._habits.keeps_capitals or not word[0].isupper():
            return answers
        distinct: dict[str, Translation] = {}
        for answer in answers:
            text = answer.text
            if text.islower():
                text = text.upper() if word.isupper() and len(word) > 1 else text[0].title() + text[1:]
            distinct.setdefault(text, answer.changed(text))
        return list(distinct.values())


def _is_letter(character: str) -> bool:
    """Marks count, and so do the joiners of Persian and Indic words."""
    return character.isalpha() or unicodedata.category(character)[0] == "M" or character in "\u200c\u200d"


def _joined(kept: Sequence[str], answers: Sequence[list[Translation]], count: int) -> list[Translation]:
    if len(answers) == 1 and not any(kept):
        return answers[0]
    distinct: dict[str, Translation] = {}
    for ranks in best_combinations([_merits(each) for each in answers], count):
        chosen = [each[rank] for each, rank in zip(answers, ranks, strict=True)]
        text = kept[0] + "".join(word.text + after for word, after in zip(chosen, kept[1:], strict=True))
        line = Translation.joined(text, chosen)
        if all("probability" in word.notes for word in chosen):
            line = line.changed(
                probability=math.prod((word.notes["probability"] for word in chosen), start=1.0)
            )
        distinct.setdefault(text, line)
    return list(distinct.values())


def _merits(answers: Sequence[Translation]) -> list[float]:
    """They never rise."""
    merits = [
        math.log(max(each.notes["probability"], 1e-300)) if "probability" in each.notes else each.score
        for each in answers
    ]
    return list(accumulate(merits, min))
