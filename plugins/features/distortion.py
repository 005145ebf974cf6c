import attrs

from mtframe import JumpFeature, hookimpl


@attrs.define
class Distortion(JumpFeature):
    """Minus the number of source words that the translation jumps over, forwards or back."""

    name = "distortion"
    default = True
    initial_weights = 0.3
    moses_features = ("Distortion",)

    def score(self, jump: int) -> float:
        return -abs(jump)


@hookimpl
def mtframe_features() -> list[type]:
    return [Distortion]
