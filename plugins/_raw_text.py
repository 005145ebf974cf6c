"""The base of the tokenisers that take text as people write it, with its markup."""

from mtframe import Tokenizer
from mtframe.kit.languages import bleu_tokenizer_for
from mtframe.kit.markup import is_markup, is_tag


class RawTextTokenizer(Tokenizer):
    def is_protected(self, word: str) -> bool:
        return is_markup(word)

    def is_wall(self, word: str) -> bool:
        return is_tag(word)

    def bleu_tokenizer(self) -> str:
        return bleu_tokenizer_for(self.language)
