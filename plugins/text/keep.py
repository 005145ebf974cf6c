"""Case left alone."""

from collections.abc import Sequence

import attrs

from mtframe import Caser, hookimpl


@attrs.define
class Keep(Caser):
    """Leaves case as it is."""

    name = "keep"
    changes_text = False

    def apply(self, words: Sequence[str]) -> list[str]:
        return list(words)


@hookimpl
def mtframe_text() -> list[type[Caser]]:
    return [Keep]
