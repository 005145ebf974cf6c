"""The settings of a KENLM, SRILM or IRSTLM line in a moses.ini."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mtframe import MtframeError
from mtframe.formats.kenlm_binary import is_kenlm_binary, open_kenlm

# These change no score.
_HARMLESS = {"name", "lazyken", "load", "tuneable", "tuneable-components", "verbosity", "filterable"}
# The values that change nothing, and what any other asks for.
_NEUTRAL = {
    "factor": (("0",), "a model of another factor than the words"),
    "oov-feature": (("0", "false", "no", "n"), "a second score that counts unknown words"),
    "num-features": (("1",), "more than one score"),
    "dub": (("0",), "IRSTLM's own penalty for unknown words"),
}


def options_from_moses(name: str, settings: Mapping[str, str]) -> dict[str, Any]:
    for key, value in settings.items():
        if key in _NEUTRAL:
            values, meaning = _NEUTRAL[key]
            if value.lower() not in values:
                raise MtframeError(
                    f"{name} {key}={value} asks for {meaning}, which is unsupported. Remove it."
                )
        elif key not in {"path", "order", *_HARMLESS}:
            raise MtframeError(f"{name} has the unsupported setting {key}={value}. Remove it.")
    if "path" not in settings:
        raise MtframeError(f"{name} names no model. Add path=FILE.")
    path = Path(settings["path"])
    # Moses ignores the order of a KENLM line, but cuts the other two kinds of model down to theirs.
    if name != "KENLM" and "order" in settings:
        order = _order_of(path)
        if not settings["order"].isdecimal() or int(settings["order"]) < order:
            raise MtframeError(
                f"{name} order={settings['order']} would use only part of {path}, which is unsupported. "
                f"Set order={order}, or build a model of lower order."
            )
    return {"path": path}


def _order_of(path: Path) -> int:
    from mtframe.formats.arpa import read_order

    return open_kenlm(path).order if is_kenlm_binary(path) else read_order(path)
