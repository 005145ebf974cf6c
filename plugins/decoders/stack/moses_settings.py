"""The search settings of a moses.ini, as this decoder's options."""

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


def options_from(settings: Mapping[str, str]) -> dict[str, Any]:
    if unknown := [name for name in settings if name not in MOSES_DEFAULTS]:
        raise MtframeError(f"[{unknown[0]}] is not supported. Remove it to translate without it.")
    values = {name: _number(name, text) for name, text in (MOSES_DEFAULTS | dict(settings)).items()}
    if values["search-algorithm"] not in (0, 1):
        raise MtframeError(
            "[search-algorithm] must be 0 or 1. Chart decoding of syntax models is not supported."
        )
    threshold = values["beam-threshold"]
    return {
        "search": "cube" if values["search-algorithm"] else "beam",
        "pop_limit": int(values["cube-pruning-pop-limit"]),
        "stack_size": int(values["stack"]) or 10**6,
        "beam_threshold": -math.log(threshold) if threshold > 0 else None,
        "distortion_limit": max(int(values["distortion-limit"]), -1),
        "table_limit": int(values["table-limit"]),
    }


def _number(name: str, text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise MtframeError(f"[{name}] must be one number, not '{text}'.")
    return value
