"""A system from a moses.ini. Plugins say which of its lines they serve; their files are compiled into a cache."""

import logging
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import filelock

from mtframe.contracts.errors import MtframeError
from mtframe.contracts.nbest import Weights
from mtframe.contracts.vocabulary import Vocabulary
from mtframe.contracts.workers import Workers
from mtframe.formats.lines import COMPRESSED_SUFFIXES
from mtframe.formats.moses_ini import MosesFeature, read_moses_ini
from mtframe.kit.cache import cache_folder
from mtframe.pipeline import registry as kinds
from mtframe.pipeline.blueprint import Blueprint
from mtframe.pipeline.overrides import MANY
from mtframe.pipeline.parts import Choice
from mtframe.pipeline.registry import Offer, Registry
from mtframe.pipeline.scorer import Scorer
from mtframe.pipeline.steps import Store
from mtframe.pipeline.training import Trainer

# Sections that do not change what a translation is.
_HARMLESS = ("threads", "verbose", "v", "n-best-factor", "use-persistent-cache", "persistent-cache-size")
# Sections that change nothing while they have these values.
_NEUTRAL = {"input-factors": ["0"], "output-factors": ["0"], "inputtype": ["0"]}


def read_moses_system(path: Path, plugin_files: Iterable[Path] = ()) -> tuple[Blueprint, Weights]:
    """The weights are named `LM0/0`, by position, until `weights_by_score` knows the scores' names."""
    ini, registry = read_moses_ini(path), Registry(plugin_files)
    choices: dict[str, list[Choice]] = {section: [] for section in MANY}
    search = {name: " ".join(lines) for name, lines in ini.settings.items() if name not in _HARMLESS}
    for feature in ini.features:
        where = f"{path}, line {feature.line}"
        settings = _resolved(path, feature)
        if "table-limit" in settings:
            search["table-limit"] = settings.pop("table-limit")
        serving = [offer for offer in registry.offers() if feature.kind in offer.cls.moses_features]
        if not serving:
            known = sorted({kind for offer in registry.offers() for kind in offer.cls.moses_features})
            raise MtframeError(
                f"{where}: the feature {feature.kind} is not supported. These are: {', '.join(known)}."
            )
        for offer in serving:
            section = next(section for section, kind in MANY.items() if kind is offer.kind)
            choices[section].append(
                _choice(feature.name, feature.kind, offer, settings | {"name": feature.name}, where)
            )
    _take_plain_settings(path, search, ini.settings.get("mapping", []), len(choices["tables"]))
    decoder = registry.default(kinds.DECODER)
    choices["decoder"] = [_choice(decoder.name, "search", decoder, search, str(path))]
    blueprint = Blueprint(("source", "target"), (Vocabulary(), Vocabulary()), {})
    root = cache_folder() / "moses"
    root.mkdir(exist_ok=True)
    with filelock.FileLock(root / "lock"):
        trainer = Trainer(Store(root, logging.DEBUG), Workers(), blueprint, "moses.ini", {})
        for section, chosen in choices.items():
            blueprint = blueprint.with_section(section, [trainer.place(section, choice) for choice in chosen])
    if unknown := set(ini.weights) - {feature.name for feature in ini.features}:
        raise MtframeError(
            f"{path} has weights for {min(unknown)}, which is not in [feature]. Remove that line."
        )
    return blueprint, {
        f"{name}/{index}": each for name, values in ini.weights.items() for index, each in enumerate(values)
    }


def weights_by_score(path: Path, scorers: Sequence[Scorer], by_position: Weights) -> Weights:
    weights: dict[str, float] = {}
    for scorer in scorers:
        given = [weight for name, weight in by_position.items() if name.rpartition("/")[0] == scorer.name]
        if not given and not scorer.feature.moses_shown:
            # What Moses does not show it does not tune, and weighs by 1.
            given = [1.0] * len(scorer.names)
        if len(given) != len(scorer.names):
            raise MtframeError(
                f"{path}: [weight] has {len(given)} weights for {scorer.name}, which has {len(scorer.names)} scores."
            )
        weights |= {
            name: weight * scorer.feature.moses_scale
            for name, weight in zip(scorer.names, given, strict=True)
        }
    return weights


def _choice(name: str, kind: str, offer: Offer, settings: dict[str, str], where: str) -> Choice:
    try:
        options: dict[str, Any] = offer.cls.from_moses(kind, settings)
    except MtframeError as error:
        raise MtframeError(f"{where}: {error}") from None
    return Choice.checked(name, offer, options, where, Path())


def _resolved(ini: Path, feature: MosesFeature) -> dict[str, str]:
    """Its settings, with the path tried from the file's folder and then from the current one."""
    settings = {key: value for key, value in feature.settings.items() if key != "tuneable"}
    if "path" in settings:
        names = [settings["path"] + suffix for suffix in ("", *COMPRESSED_SUFFIXES)]
        found = [base / name for base in (ini.parent, Path()) for name in names if (base / name).is_file()]
        if not found:
            raise MtframeError(
                f"{ini}, line {feature.line}: there is no {settings['path']}, from {ini.parent} or the current folder."
            )
        settings["path"] = str(found[0].absolute())
    return settings


def _take_plain_settings(path: Path, settings: dict[str, str], mapping: Sequence[str], tables: int) -> None:
    """Removes those that describe plain text through alternative tables, which is all that is supported."""
    for name, neutral in _NEUTRAL.items():
        if settings.pop(name, neutral[0]).split() != neutral:
            raise MtframeError(
                f"{path}: [{name}] must be {neutral[0]}. Factors and lattices are not supported."
            )
    settings.pop("mapping", None)
    steps = [line.split() for line in mapping]
    paths = {step[0] if len(step) > 2 else "0" for step in steps}
    if any("T" not in step for step in steps) or len(paths) < len(steps) or (steps and len(steps) != tables):
        raise MtframeError(
            f"{path}: [mapping] must give each phrase table a path of its own, like '0 T 0' and '1 T 1'. "
            "Generation steps, and paths through several tables, are not supported."
        )
