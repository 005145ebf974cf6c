"""Moses's names for lexicalised reordering models, such as wbe-msd-bidirectional-fe-allff."""

from typing import Literal, NamedTuple

from mtframe import MtframeError

# The names of the classes, and the class of each event: monotone, swap, jump left, jump right.
_CLASSES = {
    "msd": (("monotone", "swap", "other"), (0, 1, 2, 2)),
    "mslr": (("monotone", "swap", "left", "right"), (0, 1, 2, 3)),
    "monotonicity": (("monotone", "other"), (0, 1, 1, 1)),
    "leftright": (("right", "left"), (0, 1, 1, 0)),
}
_NEIGHBOURS = {
    "backward": ("previous",),
    "unidirectional": ("previous",),
    "forward": ("next",),
    "bidirectional": ("previous", "next"),
}
# Moses decodes with wbe and phrase models alike: they differ in training alone.
_UNITS = ("wbe", "phrase", "hier")
_CONDITIONS = ("f", "fe")
_FORM = (
    "Join with hyphens: wbe, phrase or hier; msd, mslr, monotonicity or leftright; "
    "backward, forward or bidirectional; f or fe."
)


class ModelType(NamedTuple):
    score_names: tuple[str, ...]
    columns: tuple[int, ...]
    unit: Literal["phrase", "block"]
    with_target: bool


def parse_type(name: str) -> ModelType:
    """The parts come in any order. The unit and the direction may be left out: wbe, backward."""
    parts = name.split("-")
    for part in parts:
        if part not in (*_CLASSES, *_NEIGHBOURS, *_UNITS, *_CONDITIONS, "allff"):
            raise MtframeError(f"In the reordering type '{name}', '{part}' is not supported. {_FORM}")

    def chosen(choices: tuple[str, ...], default: str = "") -> str:
        given = {part for part in parts if part in choices} or {default}
        if len(given) > 1 or not (part := given.pop()):
            raise MtframeError(f"The reordering type '{name}' must have one of {', '.join(choices)}. {_FORM}")
        return part

    classes, class_of_event = _CLASSES[chosen(tuple(_CLASSES))]
    neighbours = _NEIGHBOURS[chosen(tuple(_NEIGHBOURS), "backward")]
    names = tuple(f"{neighbour}_{class_}" for neighbour in neighbours for class_ in classes)
    columns = tuple(
        names.index(f"{neighbour}_{classes[class_]}") if neighbour in neighbours else -1
        for neighbour in ("previous", "next")
        for class_ in class_of_event
    )
    hierarchical = chosen(_UNITS, "wbe") == "hier"
    return ModelType(names, columns, "block" if hierarchical else "phrase", chosen(_CONDITIONS) == "fe")
