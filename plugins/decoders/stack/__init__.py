"""The stack decoder of Koehn (2004), with cube pruning. Read `search.py` first.

spans        each span's options, best first
future_cost  the estimate for what a hypothesis has left to translate
cubes        which hypotheses may translate which spans next
stacks       filling a stack from those cubes
hypotheses   extending one hypothesis, and recombination
pruning      keeping a stack's best
nbest        the best distinct translations in the search graph
layout       the arrays that all these share
"""

from collections.abc import Mapping
from typing import Any, Literal

import attrs

from mtframe import Decoder, Derivations, Model, MosesExport, MosesLine, Text, hookimpl, option

# Coverage is kept as the first gap and the 63 words after it.
WIDEST_JUMP = 62


@attrs.define
class StackDecoder(Decoder):
    """Left-to-right beam search, with one stack for each number of source words translated."""

    name = "stack"
    default = True

    search: Literal["cube", "beam"] = option(
        "cube", "Cube pruning scores the most promising extensions; plain beam search scores them all."
    )
    pop_limit: int = option(
        200, "Extensions that cube pruning scores for each stack.", minimum=1, maximum=10**7
    )
    stack_size: int = option(100, "Hypotheses that each stack keeps.", minimum=1, maximum=10**6)
    beam_threshold: float | None = option(
        None, "Drop hypotheses whose score is more than this below their stack's best.", minimum=0
    )
    distortion_limit: int = option(
        6, f"The longest jump, in source words. 0 is monotone; -1 stands for {WIDEST_JUMP}.",
        minimum=-1, maximum=WIDEST_JUMP,
    )  # fmt: skip
    table_limit: int = option(
        20, "Translations of each source phrase from each table. 0 keeps all.", minimum=0
    )

    @classmethod
    def from_moses(cls, name: str, settings: Mapping[str, str]) -> dict[str, Any]:
        from .moses_settings import options_from

        return options_from(settings, WIDEST_JUMP)

    def to_moses(self, export: MosesExport) -> list[MosesLine]:
        from .moses_settings import settings_from

        return [MosesLine("search", settings_from(self))]

    def decode(self, model: Model, sentences: Text, nbest: int) -> Derivations:
        from .layout import Limits
        from .search import search_batch

        limits = Limits(
            cube_pruning=self.search == "cube",
            pops=self.pop_limit,
            stack_size=self.stack_size,
            threshold=float("inf" if self.beam_threshold is None else self.beam_threshold),
            distortion=WIDEST_JUMP if self.distortion_limit < 0 else self.distortion_limit,
            nbest=nbest,
        )
        return search_batch(model.space(model.options(sentences, self.table_limit)), limits)


@hookimpl
def mtframe_decoders() -> list[type]:
    return [StackDecoder]
