"""Checking what a feature's method returned. Messages complete "the plugin failed while scoring:"."""

import math
from collections.abc import Mapping
from typing import Any


class BadScoresError(ValueError):
    pass


def checked_scores(scores: Any, width: int) -> tuple[float, ...]:
    if type(scores) in (float, int):
        values: tuple[float, ...] = (float(scores),)
    else:
        values = _floats(scores)
    if len(values) != width:
        count = "1 score" if len(values) == 1 else f"{len(values)} scores"
        raise BadScoresError(f"it returned {count}, and score_names has {width}. Give each score a name")
    if not math.isfinite(sum(values)):
        raise BadScoresError(f"it returned {scores!r:.80}, and scores must be finite, never NaN or infinity")
    return values


def _floats(scores: Any) -> tuple[float, ...]:
    if isinstance(scores, Mapping):
        raise BadScoresError(f"it returned {scores!r:.80}. A feature that returns a dict sets sparse = True")
    try:
        # Adding 0.0 refuses the strings that `float` would read.
        if getattr(scores, "ndim", hasattr(scores, "__iter__")):
            return tuple([float(score + 0.0) for score in scores])
        return (float(scores + 0.0),)
    except (TypeError, ValueError):
        hint = ". Is a return missing?" if scores is None else ""
        raise BadScoresError(
            f"it returned {scores!r:.80}, not a number or a tuple of numbers{hint}"
        ) from None


def checked_sparse(values: Any) -> Mapping[str, float]:
    if not isinstance(values, dict | Mapping):
        raise BadScoresError(f"it returned {values!r:.80}, and a sparse feature returns a dict")
    for name, value in values.items():
        if not isinstance(name, str):
            raise BadScoresError(f"it returned a value named {name!r:.80}, and names must be strings")
        if type(value) is not int:
            checked_scores(value, 1)
    return values


def checked_step(step: Any) -> tuple[Any, Any]:
    """What `extend` returned."""
    if not isinstance(step, tuple | list) or len(step) != 2:
        raise BadScoresError(f"extend returned {step!r:.80}, and must return (next state, scores)")
    return step[0], step[1]


def checked_state(state: Any) -> Any:
    try:
        hash(state)
    except TypeError:
        raise BadScoresError(
            f"its state is {state!r:.80}, and a state must be hashable: use a tuple or a frozenset"
        ) from None
    return state
