"""Pruning of unknown words, as in Olteanu, Suriyentrakorn and Moldovan (2006)."""

from collections.abc import Sequence
from itertools import chain
from pathlib import Path

import attrs

from mtframe import MtframeError, TextStep, TrainingContext, Vocabulary, hookimpl, option
from mtframe.formats.monolingual import files_of, fold, read_sentences
from mtframe.kit.markup import is_markup
from mtframe.kit.storage import load_vocabulary

_WORDS = "words.txt"


@attrs.define
class OovPrune(TextStep):
    """Drops source words that can be neither translated nor copied: those that neither language's text has.

    Words without letters, placeholders, tags and URLs stay, and so does a line that would lose every word.
    """

    name = "oov_prune"
    position = 60

    text: Path | list[Path] | None = option(
        None,
        "Target-language files or folders, besides the corpus: a sentence on each line, or Gigaword's SGML.",
    )
    encoding: str = option("utf-8", "Of the files that have no byte-order mark.")

    def train(self, context: TrainingContext, folder: Path) -> None:
        lines = chain.from_iterable(read_sentences(path, self.encoding) for path in files_of(self.text))
        words = set(chain.from_iterable(context.tokenize(lines, "target")))
        if self.text and not words:
            raise MtframeError(f"There are no words in {self.text}. Set `text` to another file.")
        words.update(context.corpus.target.vocabulary.words)
        Vocabulary(sorted({fold(word) for word in words if word})).save(folder / _WORDS)

    def load(self, folder: Path) -> None:
        self._target_words = load_vocabulary(folder / _WORDS)

    def apply(self, words: Sequence[str]) -> list[str]:
        return [word for word in words if word in self.source_vocabulary or self._can_copy(word)] or list(
            words
        )

    def _can_copy(self, word: str) -> bool:
        folded = fold(word)
        return folded in self._target_words or not any(map(str.isalpha, folded)) or is_markup(word)


@hookimpl
def mtframe_text() -> list[type[TextStep]]:
    return [OovPrune]
