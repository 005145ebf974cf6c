"""N-gram language models on their own."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mtframe.errors import MtframeError
from mtframe.formats.arpa import MAX_ORDER, read_arpa, write_arpa
from mtframe.formats.lines import normalize
from mtframe.kit.ngram.automaton import LN_10, build_automaton, score_sentences
from mtframe.kit.ngram.kneser_ney import estimate
from mtframe.kit.ngram.model import BackoffModel
from mtframe.kit.output import compressing, replacing
from mtframe.library.arguments import AnyPath, lines_of
from mtframe.values.ragged import Array, Ragged
from mtframe.values.text import Text
from mtframe.values.vocabulary import FIRST_WORD, Vocabulary


class LanguageModel:
    """Of tokenised text, as `mtframe lm` builds and scores it. Scores are log10 probabilities, as KenLM's are."""

    def __init__(self, model: BackoffModel) -> None:
        self._model = model
        self._automaton = build_automaton(model)

    @staticmethod
    def train(lines: Iterable[str], order: int = 5, prune: Sequence[int] = ()) -> "LanguageModel":
        """Interpolated modified Kneser-Ney. N-grams of order n seen at most `prune[n - 1]` times are dropped."""
        if type(order) is not int or not 1 <= order <= MAX_ORDER:
            raise MtframeError(f"order must be a whole number from 1 to {MAX_ORDER}, not {order!r}.")
        text = _text(lines)
        if not text.lengths.any():
            raise MtframeError("There are no words in these lines, so there is nothing to train on.")
        return LanguageModel(estimate(text, order, prune))

    @staticmethod
    def load(path: AnyPath, encoding: str = "utf-8") -> "LanguageModel":
        """From an ARPA file, plain or compressed."""
        return LanguageModel(read_arpa(Path(path), encoding))

    def save(self, path: AnyPath) -> None:
        """As an ARPA file. The suffixes .gz, .bz2 and .xz compress it."""
        with replacing(Path(path)) as file, compressing(Path(path), file) as stream:
            write_arpa(self._model, stream)

    @property
    def order(self) -> int:
        return self._model.trie.order

    def score(self, line: str) -> float:
        """Of the line as a whole sentence, with its start and its end."""
        return float(self._scores([_one(line)]).values.sum())

    def score_all(self, lines: Iterable[str]) -> Array:
        """`score` of each line. Much faster than line by line."""
        scores = self._scores(lines)
        return np.bincount(scores.row_of_value(), scores.values, scores.rows)

    def word_scores(self, line: str) -> list[float]:
        """Of each word, and then of the sentence's end."""
        return list(self._scores([_one(line)]).values.tolist())

    def perplexity(self, lines: Iterable[str]) -> float:
        """Unknown words and sentence ends count."""
        scores = self._scores(lines).values
        if not len(scores):
            raise MtframeError("There are no lines, so there is no perplexity.")
        return float(10 ** -scores.mean())

    def __contains__(self, word: str) -> bool:
        return word in self._model.vocabulary

    def __repr__(self) -> str:
        return f"LanguageModel(order={self.order}, words={len(self._model.vocabulary) - FIRST_WORD})"

    def __reduce__(self) -> Any:
        vocabulary, *arrays = self._model
        return _unpickled, (vocabulary.words[FIRST_WORD:], arrays)

    def _scores(self, lines: Iterable[str]) -> Ragged:
        scores = score_sentences(self._automaton, _text(lines).ids(self._model.vocabulary))
        return Ragged(scores.values / LN_10, scores.bounds)


def _unpickled(words: Sequence[str], arrays: Sequence[Any]) -> LanguageModel:
    return LanguageModel(BackoffModel(Vocabulary(words), *arrays))


def _text(lines: Iterable[str]) -> Text:
    return Text.from_words(normalize(line).split() for line in lines_of(lines, "lines"))


def _one(line: str) -> str:
    if not isinstance(line, str):
        raise MtframeError(f"A line must be a string, not {type(line).__name__}. For several, use score_all.")
    return line
