"""Target words help to choose among the spellings of an answer."""

import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

import attrs

from mtframe import Feature, MtframeError, Text, TrainingContext, option
from mtframe.formats.lines import normalize, read_lines

_SET_ENCODING = "Set the word list's `encoding` key, or save the file as UTF-8."
_WITH_COUNT = re.compile(r"(\S+) ([0-9]{1,15})")


@attrs.define
class WordList(Feature):
    """Whether an answer is a known word, how common it is, and how much it is spelt like one. For models of words.

    The words are those of `text`, or else the answers in the corpus.
    """

    name = "word_list"

    text: Path | list[Path] | None = option(
        None,
        "Running text in the target's spelling, or a word on each line, perhaps with its count. "
        "If the target is symbols, a word on each line.",
    )
    order: int = option(6, "The longest n-gram of letters in the model of spelling.", minimum=1, maximum=20)
    encoding: str = option("utf-8", "The encoding of `text`.")

    def train(self, context: TrainingContext, folder: Path) -> None:
        import numpy as np

        from mtframe_plugins._letters.labels import distinct_pairs

        from .model import train

        if not self.text:
            answers = context.corpus.target.take(distinct_pairs(context.corpus))
            train(answers, np.ones(len(answers)), self.order, folder)
            return
        paths = self.text if isinstance(self.text, list) else [self.text]
        lines = (normalize(line) for path in paths for line in read_lines(path, self.encoding, _SET_ENCODING))
        vocabulary = context.corpus.target.vocabulary
        is_spelt = len(next(context.tokenize(["ab"], "target"))) > 1
        if is_spelt and not any(letter.isupper() for letter in vocabulary.words):
            lines = (line.lower() for line in lines)
        counts = _words_of(lines) if is_spelt else Counter(filter(None, lines))
        words = Text.from_words(context.tokenize(counts, "target"), vocabulary)
        if not (words.tokens.values < len(vocabulary)).any():
            raise MtframeError(
                f"There are no words in the target's letters in {', '.join(map(str, paths))}. "
                "Set `text` to another file."
            )
        train(words, np.array(list(counts.values()), np.float64), self.order, folder)

    def load(self, folder: Path) -> None:
        from .model import WordScorer

        self._scorer = WordScorer(folder, self.source_vocabulary, self.target_vocabulary)

    def scorer(self) -> Feature:
        return self._scorer


def _words_of(lines: Iterable[str]) -> Counter[str]:
    import regex

    word = regex.compile(r"[\p{L}\p{M}]+(?:['’\u200c\u200d-][\p{L}\p{M}]+)*")
    counts: Counter[str] = Counter()
    for line in lines:
        if counted := _WITH_COUNT.fullmatch(line):
            counts[counted[1]] += max(1, int(counted[2]))
        else:
            counts.update(word.findall(line))
    return counts
