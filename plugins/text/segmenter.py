"""Words in scripts that write no spaces between them."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, cached_property
from importlib import import_module
from itertools import accumulate
from pathlib import Path
from typing import Literal

import attrs

from mtframe import MtframeError, Tokenizer, Vocabulary, hookimpl, option
from mtframe.kit.storage import load_vocabulary
from mtframe_plugins._moses_text import MosesRules

_WORDS = "frequent.words"


@attrs.define
class Segmenter(MosesRules):
    """As `moses`, but Chinese, Japanese, Thai, Lao, Khmer and Burmese are cut into words, by a dictionary.

    It needs the extra `segment`.
    """

    name = "segmenter"

    library: Literal["icu", "jieba"] = option("icu", "Whose dictionary is used. jieba knows only Chinese.")

    min_count: int = option(
        20,
        "A word that the corpus has less often is cut into words that it has, or into characters.",
        minimum=0,
    )

    def learn(self, lines: Iterable[str], other_lines: Iterable[str], folder: Path) -> None:
        counts = Counter(word for line in lines for word in self._words(line, self._joined))
        frequent = (
            word for word, count in counts.items() if count >= self.min_count and _is_unspaced(word[0])
        )
        Vocabulary(sorted(frequent)).save(folder / _WORDS)

    def load(self, folder: Path) -> None:
        self._frequent = load_vocabulary(folder / _WORDS)

    def tokenize(self, line: str) -> list[str]:
        return self._words(line, self._frequent_parts)

    def _words(self, line: str, join: Callable[[Sequence[str]], Iterable[str]]) -> list[str]:
        """`join` gets each run of characters that have no space between them."""
        from mtframe_plugins._moses_text.joining import place

        words: list[str] = []
        run: list[str] = []
        for word, _, touched in place(super().tokenize(line), line):
            if not _is_unspaced(word[0]):
                words.append(word)
                continue
            run.append(word)
            if not touched or not _is_unspaced(touched[0]):
                words += join(run)
                run = []
        return words

    def _joined(self, characters: Sequence[str]) -> Iterator[str]:
        return map("".join, self._groups(characters))

    def _frequent_parts(self, characters: Sequence[str]) -> Iterator[str]:
        """From the left of each word, the longest part that is frequent."""
        for word in self._groups(characters):
            start = 0
            while start < len(word):
                end = len(word)
                while self.min_count and end > start + 1 and "".join(word[start:end]) not in self._frequent:
                    end -= 1
                yield "".join(word[start:end])
                start = end

    def _groups(self, characters: Sequence[str]) -> Iterator[Sequence[str]]:
        """The characters of each word. A cut that would part a character from its marks is ignored."""
        cuts = set(accumulate(map(len, self._segment("".join(characters)))))
        start = 0
        for end, offset in enumerate(accumulate(map(len, characters)), 1):
            if offset in cuts or end == len(characters):
                yield characters[start:end]
                start = end

    @cached_property
    def _segment(self) -> Callable[[str], Iterable[str]]:
        module = {"icu": "icu4py.breakers", "jieba": "rjieba"}[self.library]
        try:
            library = import_module(module)
        except ImportError:
            raise MtframeError(
                "The tokeniser 'segmenter' needs a library that is not installed: pip install 'mtframe[segment]'."
            ) from None
        if self.library == "jieba":
            # Its guesses at new words would be unknown to a translation model, and their characters are not.
            return lambda text: library.cut(text, False)
        return lambda text: library.WordBreaker(text, "")


@cache
def _is_unspaced(character: str) -> bool:
    import regex

    from mtframe.kit.graphemes import UNSPACED

    return regex.match(rf"(?=[\p{{L}}\p{{Nl}}])[{UNSPACED}]", character) is not None


@hookimpl
def mtframe_text() -> list[type[Tokenizer]]:
    return [Segmenter]
