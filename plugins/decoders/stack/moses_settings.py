"""The search settings of a moses.ini, as this decoder's options, and back."""

import math
from collections.abc import Mapping
from typing import Any

from mtframe import MtframeError

MOSES_DEFAULTS = {
    "search-algorithm": "0",
    "cube-pruning-pop-limit": "1000",
    "stack": "200",
    "beam-threshold": "0.00001",
    "distortion-limit": "-1",
    "table-limit": "20",
}
# Stands for a stack without a limit.
LARGEST_STACK = 10**6


def options_from(settings: Mapping[str, str], widest_jump: int) -> dict[str, Any]:
    """An error's message follows the name of the setting."""
    if any(name not in MOSES_DEFAULTS for name in settings):
        raise MtframeError("is not supported. Remove it, or check its spelling.")
    values = MOSES_DEFAULTS | dict(settings)
    if (algorithm := _whole(values["search-algorithm"])) not in (0, 1):
        raise MtframeError("must be 0 or 1. Chart decoding of syntax models is not supported.")
    if (distortion_limit := _whole(values["distortion-limit"])) > widest_jump:
        raise MtframeError(f"must be at most {widest_jump}. Write -1 for the widest.")
    threshold = _probability(values["beam-threshold"])
    return {
        "search": "cube" if algorithm else "beam",
        "pop_limit": _whole(values["cube-pruning-pop-limit"]),
        "stack_size": min(_whole(values["stack"]), LARGEST_STACK) or LARGEST_STACK,
        "beam_threshold": abs(math.log(threshold)) if threshold else None,
        "distortion_limit": max(distortion_limit, -1),
        "table_limit": _whole(values["table-limit"]),
    }


def settings_from(decoder: Any) -> dict[str, str]:
    settings = {
        "search-algorithm": int(decoder.search == "cube"),
        "cube-pruning-pop-limit": decoder.pop_limit,
        "stack": decoder.stack_size,
        "beam-threshold": 0 if decoder.beam_threshold is None else math.exp(-decoder.beam_threshold),
        "distortion-limit": decoder.distortion_limit,
        "table-limit": decoder.table_limit,
    }
    return {name: str(value) for name, value in settings.items()}


def _whole(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise MtframeError(f"must be one whole number, not '{text[:40]}'.") from None


def _probability(text: str) -> float:
    try:
        if 0 <= float(text) <= 1:
            return float(text)
    except ValueError:
        pass
    raise MtframeError(f"must be one number from 0 to 1, not '{text[:40]}'.")
