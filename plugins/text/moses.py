"""The default tokeniser."""

import attrs

from mtframe import Tokenizer, hookimpl
from mtframe_plugins._moses_text import MosesRules


@attrs.define
class Moses(MosesRules):
    """Splits off punctuation as Moses does, without escaping, and joins it again in translations.

    Placeholders, tags and URLs stay whole. Chinese, Japanese, Thai and the like are split into characters.
    """

    name = "moses"
    default = True


@hookimpl
def mtframe_text() -> list[type[Tokenizer]]:
    return [Moses]
