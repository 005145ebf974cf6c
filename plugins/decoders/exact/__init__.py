"""Chang and Collins (2011), "Exact Decoding of Phrase-Based Translation Models through Lagrangian Relaxation"."""

import attrs

from mtframe import Decoder, Derivations, Model, Text, hookimpl, option

# Coverage is kept as the first gap and the 63 words after it.
WIDEST_JUMP = 62


@attrs.define
class ExactDecoder(Decoder):
    """Finds the translation with the highest model score, by Lagrangian relaxation, and proves it the best.

    It searches the same translations as `stack`, far more slowly. Its score `gap` says how much higher any
    translation could score than the first of the list: 0 is the certificate. The rest of a list is not proven.
    """

    name = "exact"
    score_names = ("gap",)

    distortion_limit: int = option(
        6, f"The longest jump, in source words. 0 is monotone; -1 stands for {WIDEST_JUMP}.",
        minimum=-1, maximum=WIDEST_JUMP,
    )  # fmt: skip
    table_limit: int = option(
        20, "Translations of each source phrase from each table. 0 keeps all.", minimum=0
    )
    rounds: int = option(
        6, "Attempts at a certificate, each with more subgradient steps and a wider beam.",
        minimum=1, maximum=8,
    )  # fmt: skip
    state_limit: int = option(
        30_000, "Refuse features that have more states than this after one source word.",
        minimum=1, maximum=10**7,
    )  # fmt: skip

    def decode(self, model: Model, sentences: Text, nbest: int) -> Derivations:
        from .search import Limits, search_batch

        distortion = WIDEST_JUMP if self.distortion_limit < 0 else self.distortion_limit
        space = model.space(model.options(sentences, self.table_limit))
        return search_batch(space, Limits(distortion, self.rounds, self.state_limit, nbest))


@hookimpl
def mtframe_decoders() -> list[type]:
    return [ExactDecoder]
