"""Raw text to words and back, by the rules of Moses's tokeniser."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import attrs

from mtframe.kit.sentences import SENTENCE_ENDS
from mtframe_plugins._raw_text import RawTextTokenizer

if TYPE_CHECKING:
    from .splitting import Splitter


@attrs.define
class MosesRules(RawTextTokenizer):
    """What the tokenisers of raw text share."""

    def tokenize(self, line: str) -> list[str]:
        return self._splitter.split(line)

    def detokenize(self, words: Sequence[str], source: str) -> str:
        from .joining import join

        return join(words, source, self._splitter)

    def sentence_breaks(self, words: Sequence[str], line: str) -> list[int]:
        if SENTENCE_ENDS.isdisjoint(words[:-1]):
            return []
        from .sentences import sentence_breaks

        return sentence_breaks(words, line, self._splitter.language)

    @cached_property
    def _splitter(self) -> "Splitter":
        from .splitting import Splitter

        return Splitter(self.language)
