"""Text that is already tokenised."""

from collections.abc import Sequence

import attrs

from mtframe import Tokenizer, hookimpl


@attrs.define
class Whitespace(Tokenizer):
    """Splits at whitespace and changes nothing else. For text that is already tokenised."""

    name = "none"
    preferred_case = "keep"
    changes_text = False

    def tokenize(self, line: str) -> list[str]:
        return line.split()

    def detokenize(self, words: Sequence[str], source: str) -> str:
        return " ".join(words)

    def bleu_tokenizer(self) -> str:
        return "none"


@hookimpl
def mtframe_text() -> list[type[Tokenizer]]:
    return [Whitespace]
