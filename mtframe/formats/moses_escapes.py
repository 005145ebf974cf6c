"""The entities that stand in Moses's files for the characters that it reserves.

`unescape(escape(text)) == text` for any text.
"""

import re

# The ampersand comes first, so that it is not escaped again in the other entities.
_ENTITIES = {
    "&": "&amp;", "|": "&#124;", "<": "&lt;", ">": "&gt;",
    "'": "&apos;", '"': "&quot;", "[": "&#91;", "]": "&#93;",
}  # fmt: skip
_LEGACY = {"&bar;": "|", "&bra;": "[", "&ket;": "]"}
_CHARACTERS = {entity: character for character, entity in _ENTITIES.items()} | _LEGACY
_ENTITY = re.compile("|".join(_CHARACTERS))


def escape(text: str) -> str:
    for character, entity in _ENTITIES.items():
        text = text.replace(character, entity)
    return text


def unescape(text: str) -> str:
    """In one pass, so that `&amp;lt;` gives `&lt;`."""
    return _ENTITY.sub(lambda match: _CHARACTERS[match[0]], text)
