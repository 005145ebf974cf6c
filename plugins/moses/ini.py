"""A moses.ini, of the old syntax or the new, as its features, their weights, and its other sections."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from mtframe import MtframeError, nearest
from mtframe_plugins.moses.old_ini import OLD_SECTIONS, converted
from mtframe_plugins.moses.sections import Line, Sections, read_sections

# Moses looks these up whether or not a moses.ini has them.
_REQUIRED = ("UnknownWordPenalty", "WordPenalty", "Distortion")


class MosesFeature(NamedTuple):
    kind: str
    name: str
    settings: dict[str, str]
    line: Line


class Weighting(NamedTuple):
    values: list[float]
    line: Line


class MosesIni(NamedTuple):
    features: list[MosesFeature]
    weights: dict[str, Weighting]  # by the name of a feature
    sections: Sections  # the others


def read_moses_ini(path: Path, flags: Sections | None = None) -> MosesIni:
    """A flag takes the place of the section of its name."""
    sections = read_sections(path) | (flags or {})
    old = [sections[name] for name in OLD_SECTIONS if name in sections]
    if old and ("feature" in sections or "weight" in sections):
        raise old[0].error("is of the old syntax, and [feature] and [weight] of the new. Keep to one.")
    if old:
        sections = converted(sections)
    elif "feature" not in sections:
        raise MtframeError(f"{path} has no [feature] section. Give a moses.ini, or a run's model folder.")

    def lines(*names: str) -> list[Line]:
        return [line for name in names if name in sections for line in sections.pop(name).lines]

    features = _features(lines("feature", "feature-add"))
    for line in lines("feature-overwrite"):
        name, *arguments = line.text.split() or [""]
        features[_known(name, features, line)].settings.update(_settings(line, arguments))
    weights: dict[str, Weighting] = {}
    for line in lines("weight-add", "weight"):
        weights |= _weights(line, features, {})
    if "weight-overwrite" in sections:
        weights |= _weights(sections.pop("weight-overwrite").whole, features, weights)
    return MosesIni(list(features.values()), weights, sections)


def _features(lines: Iterable[Line]) -> dict[str, MosesFeature]:
    features: dict[str, MosesFeature] = {}
    numbers = Counter[str]()
    for line in lines:
        kind, *arguments = line.text.split() or [""]
        settings = _settings(line, arguments)
        if not (name := settings.pop("name", "")):
            name = f"{kind}{numbers[kind]}"
            numbers[kind] += 1
        if name in features:
            raise line.error(f"a feature named {name} stands above. Rename one.")
        features[name] = MosesFeature(kind, name, settings, line)
    return features


def _settings(line: Line, arguments: Iterable[str]) -> dict[str, str]:
    settings = {}
    for argument in arguments:
        key, _, value = argument.partition("=")
        if not key or not value:
            raise line.error(f"'{argument[:60]}' is not of the form key=value. A value holds no spaces.")
        if key in settings:
            raise line.error(f"{key} is given twice. Remove one.")
        settings[key] = value
    return settings


def _known(name: str, features: Mapping[str, MosesFeature], line: Line) -> str:
    if name not in features:
        raise line.error(f"no feature is named '{name[:60]}'. {nearest(name, features)}")
    return name


def _weights(
    line: Line, features: Mapping[str, MosesFeature], earlier: Mapping[str, Weighting]
) -> dict[str, Weighting]:
    """`LM0= 0.5 TranslationModel0= 0.2 x`, where x keeps the earlier weight."""
    form = "write weights as a name, '=' and numbers, like LM0= 0.5."
    first, *rest = line.text.split("=")
    words = first.split()
    weights = {}
    if len(words) != 1 or not rest:
        raise line.error(form)
    for index, part in enumerate(rest, 1):
        name = _known(words[-1], features, line)
        words = part.split()
        given = words if index == len(rest) else words[:-1]
        if not given:
            raise line.error(form)
        kept = earlier[name].values if name in earlier else []
        values = [
            kept[place] if word == "x" and place < len(kept) else line.number(word)
            for place, word in enumerate(given)
        ]
        weights[name] = Weighting(values, line)
    return weights


def format_moses_ini(
    features: Sequence[tuple[str, Mapping[str, str], Sequence[float]]], sections: Mapping[str, str]
) -> str:
    """A feature is its kind, its settings and its weights. Moses names them: KENLM0, KENLM1."""
    kinds = {kind for kind, _, _ in features}
    lines = []
    weights = []
    numbers = Counter[str]()
    for kind, settings, values in (
        *features,
        *((kind, {}, [0.0]) for kind in _REQUIRED if kind not in kinds),
    ):
        lines.append(" ".join([kind, *(f"{key}={value}" for key, value in settings.items())]))
        weights.append(f"{kind}{numbers[kind]}= {' '.join(repr(float(value) + 0.0) for value in values)}")
        numbers[kind] += 1
    everything = {**sections, "feature": "\n".join(lines), "weight": "\n".join(weights)}
    return "\n".join(f"[{name}]\n{text}\n" for name, text in everything.items())
