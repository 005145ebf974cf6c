"""Everything in lower case."""

from collections.abc import Sequence

import attrs

from mtframe import Caser, hookimpl


@attrs.define
class Lower(Caser):
    """Lowercases all but placeholders, tags and URLs. Translations stay lower-case; scores ignore case."""

    name = "lower"
    lowercases = True

    def apply(self, words: Sequence[str]) -> list[str]:
        is_protected = self.tokenizer.is_protected
        return [word if word.islower() or is_protected(word) else word.lower() for word in words]


@hookimpl
def mtframe_text() -> list[type[Caser]]:
    return [Lower]
