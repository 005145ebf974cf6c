import attrs

from mtframe import JumpFeature, MosesExport, MosesLine, hookimpl


@attrs.define
class Distortion(JumpFeature):
    """Minus the number of source words that the translation jumps over, forwards or back."""

    name = "distortion"
    initial_weights = 0.3
    moses_features = ("Distortion",)

    def score(self, jump: int) -> float:
        return -abs(jump)

    def to_moses(self, export: MosesExport) -> list[MosesLine]:
        return [MosesLine("Distortion")]


@hookimpl
def mtframe_features() -> list[type]:
    return [Distortion]
