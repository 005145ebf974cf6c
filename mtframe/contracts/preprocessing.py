"""From a line of text to words, and back. Words are never empty and hold no whitespace."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import ClassVar

from mtframe.contracts.plugin import Plugin
from mtframe.values.text import Text


class Tokenizer(Plugin, ABC):
    """Chosen by `[data] tokenize`; one instance for each language. Lines arrive normalised."""

    # The caser to use when the config names none, if not the default one.
    preferred_case: ClassVar[str | None] = None
    # False if the text is just the words with spaces between them.
    changes_text: ClassVar[bool] = True
    # True if its words are characters. A test then also reports word accuracy and character error rate.
    spells: ClassVar[bool] = False

    language: str

    def learn(self, lines: Iterable[str], other_lines: Iterable[str], folder: Path) -> None:
        """Write into `folder` what `load` needs, given its own side of the training corpus and the other."""

    @abstractmethod
    def tokenize(self, line: str) -> list[str]: ...

    @abstractmethod
    def detokenize(self, words: Sequence[str], source: str) -> str:
        """Readable text. `source` is the line that was translated, for the spacing around its markup."""

    def whole_words(self, words: Sequence[str]) -> Sequence[str]:
        """The words that a metric should count while tuning. Write this if its own are pieces of those."""
        return self.detokenize(words, "").split() if self.spells else words

    def sentence_breaks(self, words: Sequence[str], line: str) -> list[int]:
        """The positions among the line's words at which a further sentence starts. Each is translated alone."""
        return []

    def is_protected(self, word: str) -> bool:
        """Whether the word is a placeholder, tag or URL: never recased, and translated as itself, once."""
        return False

    def is_wall(self, word: str) -> bool:
        """Whether no word may be reordered across this one, as with a tag."""
        return False

    def bleu_tokenizer(self) -> str:
        """The name of sacrebleu's tokeniser for text that this one wrote."""
        return "13a"


class Caser(Plugin, ABC):
    """Chosen by `[data] case`; one instance for each language. `learn` takes the place of `train`."""

    # True if the output has lost its case, so that scores must ignore case.
    lowercases: ClassVar[bool] = False
    # False if it leaves every word as it is.
    changes_text: ClassVar[bool] = True

    # Set before use.
    tokenizer: Tokenizer

    def learn(self, text: Text, folder: Path) -> None:
        """Write into `folder` what `load` needs, given one tokenised side of the training corpus."""

    @abstractmethod
    def apply(self, words: Sequence[str]) -> list[str]:
        """The words as the models see them; as many as were given."""

    def restore(self, words: Sequence[str], source: Sequence[str]) -> list[str]:
        """A translation's words as a reader expects them. `source` has its original case."""
        return list(words)


class TextStep(Plugin, ABC):
    """Rewrites source sentences after casing, before they are translated. Switched on by `[text.NAME]`."""

    # Steps run from the lowest to the highest.
    position: ClassVar[int] = 50

    def rewrites_corpus(self) -> bool:
        """Whether the source side of the training corpus goes through `apply` too, before it is aligned.

        Such a step trains on the corpus as it was, without alignments. The system's source vocabulary is that
        of its output, so it must save its own.
        """
        return False

    @abstractmethod
    def apply(self, words: Sequence[str]) -> list[str]: ...
