"""Reading a moses.ini into its features, their weights, and its other settings."""

import math
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from mtframe.contracts.errors import MtframeError
from mtframe.formats.lines import read_lines


class MosesFeature(NamedTuple):
    kind: str
    name: str
    settings: dict[str, str]
    line: int


class MosesIni(NamedTuple):
    features: list[MosesFeature]
    weights: dict[str, list[float]]
    settings: dict[str, list[str]]  # the other sections' lines


def read_moses_ini(path: Path) -> MosesIni:
    sections = _sections(path)
    if "feature" not in sections:
        raise MtframeError(f"{path} has no [feature] section. Give a moses.ini, or a run's model folder.")
    features: list[MosesFeature] = []
    numbers = Counter[str]()
    for number, line in sections.pop("feature"):
        kind, *arguments = line.split()
        if wrong := [argument for argument in arguments if "=" not in argument]:
            raise MtframeError(f"{path}, line {number}: '{wrong[0]}' is not of the form key=value.")
        settings = dict(argument.split("=", 1) for argument in arguments)
        name = settings.pop("name", None)
        if name is None:
            name = f"{kind}{numbers[kind]}"
            numbers[kind] += 1
        if any(feature.name == name for feature in features):
            raise MtframeError(f"{path}, line {number}: a feature named {name} stands above. Rename one.")
        features.append(MosesFeature(kind, name, settings, number))
    weights = dict(_weights(path, number, line) for number, line in sections.pop("weight", []))
    return MosesIni(
        features, weights, {name: [line for _, line in lines] for name, lines in sections.items()}
    )


def _sections(path: Path) -> dict[str, list[tuple[int, str]]]:
    sections: dict[str, list[tuple[int, str]]] = {}
    current = None
    for number, raw in enumerate(read_lines(path), 1):
        line = raw.partition("#")[0].strip()
        if header := re.fullmatch(r"\[(.+)\]", line):
            current = sections.setdefault(header[1].strip(), [])
        elif line and current is None:
            raise MtframeError(
                f"{path}, line {number} stands before any [section], so this is not a moses.ini."
            )
        elif line and current is not None:
            current.append((number, line))
    return sections


def _weights(path: Path, number: int, line: str) -> tuple[str, list[float]]:
    name, equals, values = line.partition("=")
    try:
        weights = [float(value) for value in values.split()]
    except ValueError:
        weights = []
    if not equals or not weights or not all(map(math.isfinite, weights)):
        raise MtframeError(f"{path}, line {number}: write weights as a name, '=' and numbers, like LM0= 0.5.")
    return name.strip(), weights
