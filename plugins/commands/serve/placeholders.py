"""Weblate sends `[X7X]` for each placeholder, and can put the real one back only if that comes out whole."""

import re
from collections import Counter

from mtframe_plugins._inline import Passage, Piece

_PLACEHOLDER = re.compile(r"(\[X[0-9]+X\])")


def keeps_placeholders(source: str, translation: str) -> bool:
    return Counter(_PLACEHOLDER.findall(source)) == Counter(_PLACEHOLDER.findall(translation))


def guarded(source: str) -> Passage:
    """With braces for the brackets, a form that tokenisers keep whole. One that is lost anyway is put back."""
    parts = _PLACEHOLDER.split(source)
    return Passage(
        Piece("empty", f"{{{part[1:-1]}}}", part) if place % 2 else Piece("text", part, part)
        for place, part in enumerate(parts)
    )


def restored(passage: Passage, translation: str) -> str:
    return "".join(piece.raw or piece.text for piece in passage.placed(translation))
