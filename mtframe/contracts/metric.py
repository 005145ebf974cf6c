"""A measure of translations: statistics for each sentence, and a score from their sum. Write both methods."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import attrs
import numpy as np

from mtframe.contracts.plugin import Plugin
from mtframe.contracts.preprocessing import Tokenizer
from mtframe.values.ragged import Array
from mtframe.values.text import Text


class Metric(Plugin, ABC):
    """Chosen by `[tune] metric`. It then drives tuning, the second pass, significance tests and the report."""

    # As people write it, if not as its name.
    label: ClassVar[str] = ""
    # The same for `sentence_scores`, if they are another measure.
    sentence_label: ClassVar[str] = ""
    higher_is_better: ClassVar[bool] = True
    # True if tuning should take letters for words, where the tokeniser spells.
    tunes_on_letters: ClassVar[bool] = False
    # True for BLEU alone: tuners then take the statistics and the score from `mtframe.kit.bleu`.
    has_bleu_statistics: ClassVar[bool] = False

    # Set before use: whether the translations have lost their case, and the tokeniser that wrote them.
    lowercase: bool = False
    tokenizer: Tokenizer | None = None

    @abstractmethod
    def statistics(self, translation: str, references: Sequence[str]) -> Sequence[float]:
        """Numbers that add up over sentences, as many for each. A blank reference is a missing one."""

    @abstractmethod
    def score(self, summed: Array) -> float:
        """From one sentence's statistics, or a sum of them. It is finite, also when all are 0."""

    def statistics_all(self, translations: Sequence[str], references: Sequence[Sequence[str]]) -> Array:
        """Of shape (translations, statistics). `references[i]` are those of translation i."""
        rows = [self.statistics(*each) for each in zip(translations, references, strict=True)]
        return np.array(rows, np.float64)

    def score_all(self, summed: Array) -> Array:
        """`score` along the last axis."""
        rows = summed.reshape(-1, summed.shape[-1])
        return np.array([self.score(row) for row in rows], np.float64).reshape(summed.shape[:-1])

    def sentence_scores(self, statistics: Array) -> Array:
        """A score for each row on its own. Write this if `score` is too harsh on a single sentence."""
        return self.score_all(statistics)

    def list_statistics(self, hypotheses: Text, bounds: Array, references: Sequence[Text]) -> Array:
        """`statistics_all` for tuning, where text is words. Sentence i has rows bounds[i] up to bounds[i + 1]."""
        by_sentence = list(zip(*(map(" ".join, each) for each in references), strict=True))
        sentence = np.repeat(np.arange(len(by_sentence)), np.diff(bounds))
        lines = list(map(" ".join, hypotheses))
        return self.statistics_all(lines, [by_sentence[each] for each in sentence.tolist()])

    def tuning_scores(self, summed: Array) -> Array:
        """`score` for each row, unless that can stay the same for all weights, as BLEU does on short lines."""
        return self.score_all(summed)

    def counted_words(self, text: Text) -> Text:
        """What `list_statistics` should get for the model's words, which may be letters or other pieces."""
        tokenizer = self.tokenizer
        if tokenizer is None or (tokenizer.spells and self.tunes_on_letters):
            return text
        if not tokenizer.spells and type(tokenizer).whole_words is Tokenizer.whole_words:
            return text
        return Text.from_words(map(tokenizer.whole_words, text))

    def is_always_reported(self) -> bool:
        """Whether every test reports it, whichever metric the run aims at."""
        return False

    def results(self, score: float, references: int) -> dict[str, Any]:
        """Its entries in `results.json`, for a test set with this many references."""
        return {self.name: score}

    @property
    def title(self) -> str:
        return self.label or self.name

    @property
    def sign(self) -> int:
        """A score times this is better when it is higher."""
        return 1 if self.higher_is_better else -1


@attrs.frozen(eq=False)
class Objective:
    """What a tuner maximises: the run's metric on n-best lists. Here higher is better for every metric."""

    metric: Metric
    statistics: Array  # (hypotheses, the metric's statistics)

    def score(self, chosen: Array) -> float:
        """Of these rows, one for each sentence, taken as a corpus."""
        return float(self.corpus_scores(self.statistics[chosen].sum(axis=0)[None])[0])

    def corpus_scores(self, summed: Array) -> Array:
        """For each row of `summed`, which is a sum of rows of `statistics`."""
        return self.metric.sign * self.metric.tuning_scores(summed)

    def sentence_scores(self) -> Array:
        """For each hypothesis on its own."""
        return self.metric.sign * self.metric.sentence_scores(self.statistics)

    def take(self, rows: Array) -> "Objective":
        return Objective(self.metric, self.statistics[rows])
