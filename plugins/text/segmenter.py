"""Words in scripts that write no spaces between them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, cached_property
from importlib import import_module
from itertools import accumulate
from typing import Literal

import attrs

from mtframe import MtframeError, Tokenizer, hookimpl, option
from mtframe_plugins._moses_text import MosesRules


@attrs.define
class Segmenter(MosesRules):
    """As `moses`, but Chinese, Japanese, Thai, Lao, Khmer and Burmese are cut into words, by a dictionary.

    It needs the extra `segment`.
    """

    name = "segmenter"

    library: Literal["icu", "jieba"] = option("icu", "Whose dictionary is used. jieba knows only Chinese.")

    def tokenize(self, line: str) -> list[str]:
        from mtframe_plugins._moses_text.joining import place

        words: list[str] = []
        run: list[str] = []
        for word, _, touched in place(super().tokenize(line), line):
            if not _is_unspaced(word[0]):
                words.append(word)
                continue
            run.append(word)
            if not touched or not _is_unspaced(touched[0]):
                words += self._joined(run)
                run = []
        return words

    def _joined(self, characters: Sequence[str]) -> Iterator[str]:
        """A cut that would part a character from its marks is ignored."""
        text = "".join(characters)
        cuts = set(accumulate(map(len, self._segment(text))))
        start = 0
        for end in accumulate(map(len, characters)):
            if end in cuts or end == len(text):
                yield text[start:end]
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
