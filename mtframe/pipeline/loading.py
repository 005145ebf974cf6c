"""Opening a system: a model folder or a moses.ini, perhaps with options changed."""

import logging
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import attrs

from mtframe.contracts.errors import MtframeError, nearest
from mtframe.contracts.nbest import Weights
from mtframe.contracts.workers import Workers
from mtframe.pipeline.blueprint import Blueprint, Loaded, Placed
from mtframe.pipeline.model_folder import MANIFEST, read_model
from mtframe.pipeline.options import missing_file, option_fields
from mtframe.pipeline.overrides import MANY, apply_setting
from mtframe.pipeline.parts import Choice
from mtframe.pipeline.registry import DECODER, Registry
from mtframe.pipeline.steps import Store
from mtframe.pipeline.system import System


def load(
    model: str | PathLike[str],
    *,
    plugins: Iterable[str | PathLike[str]] = (),
    settings: Iterable[str] = (),
    glossary: str | PathLike[str] | None = None,
) -> System:
    """Open a run's model folder or a moses.ini, as `mtframe translate` does with --plugin, --set and --glossary."""
    terms = None if glossary is None else Path(glossary)
    return open_model(Path(model), map(Path, plugins), settings, glossary=terms).system()


def open_model(
    path: Path,
    plugin_files: Iterable[Path] = (),
    settings: Iterable[str] = (),
    disable: Iterable[str] = (),
    glossary: Path | None = None,
) -> Loaded:
    blueprint, weights = read_blueprint(path, plugin_files)
    for name in disable:
        blueprint = _without(blueprint, name)
    for setting in settings:
        blueprint = _with_setting(blueprint, setting)
    return _load_with_glossary(blueprint, weights, glossary) if glossary else blueprint.load(weights)


def read_blueprint(path: Path, plugin_files: Iterable[Path] = ()) -> tuple[Blueprint, Weights]:
    if not path.exists():
        raise MtframeError(missing_file(path))
    if path.is_file():
        from mtframe.pipeline.moses_system import read_moses_system

        return read_moses_system(path, plugin_files)
    for folder in (path, path / "model"):
        if (folder / MANIFEST).is_file():
            return read_model(folder, plugin_files)
    raise MtframeError(
        f"{path} holds no {MANIFEST}, so it is not a model. Give a run's model folder, or a moses.ini."
    )


def _load_with_glossary(blueprint: Blueprint, weights: Weights, path: Path) -> Loaded:
    """It takes the place of the model's own, so that terms can also be taken out."""
    from mtframe.pipeline.training import Trainer

    offer = Registry().find("glossary", MANY["tables"], "--glossary")
    choice = Choice.checked(offer.name, offer, {"path": path}, "--glossary", Path())
    others = [each for each in blueprint.sections.get("tables", ()) if each.choice.name != choice.name]
    with TemporaryDirectory() as folder:
        trainer = Trainer(Store(Path(folder), logging.DEBUG), Workers(), blueprint, "", {})
        return blueprint.with_section("tables", [*others, trainer.place("tables", choice)]).load(weights)


def _without(blueprint: Blueprint, name: str) -> Blueprint:
    optional = [(section, placed) for section, placed in blueprint if section in (*MANY, "rerank")]
    for section, placed in optional:
        if placed.choice.name == name:
            return blueprint.with_section(
                section, [each for each in blueprint.sections[section] if each is not placed]
            )
    names = [placed.choice.name for _, placed in optional]
    raise MtframeError(
        f"--without {name}: the model has no such part that can be off. {nearest(name, names)}"
    )


def _other_decoder(old: Choice, name: str) -> Choice:
    """It takes over the options that both have, so that it searches the same translations."""
    if name == old.offer.name:
        return old
    where = "--set decoder.use"
    offer = Registry().find(name, DECODER, where)
    shared = {key: value for key, value in old.options.items() if key in option_fields(offer.cls)}
    new = Choice.checked(offer.name, offer, shared, where, None)
    if old.trains or new.trains:
        raise MtframeError(
            f"{where}: '{old.name}' and '{name}' cannot share a trained model. Set it in the config and run again."
        )
    return new


def _with_setting(blueprint: Blueprint, setting: str) -> Blueprint:
    """Only options that no trained model depends on can change."""
    table: dict[str, Any] = {}
    apply_setting(table, setting)
    *path, key = setting.partition("=")[0].strip().split(".")
    for part in path:
        table = table[part]
    if [*path, key] == ["data", "split_sentences"]:
        if not isinstance(table[key], bool):
            raise MtframeError(f"--set {setting}: the value must be true or false.")
        return attrs.evolve(blueprint, split_sentences=table[key])
    addresses = {}
    for section, placed in blueprint:
        if section in (*MANY, "decoder", "rerank"):
            addresses[f"{section}.{placed.choice.name}" if section in MANY else section] = (section, placed)
    if (address := ".".join(path)) not in addresses:
        raise MtframeError(
            f"--set {setting}: the model has no section '{address}'. {nearest(address, addresses)}"
        )
    if (address, key) == ("rerank", "nbest") and type(table[key]) is int and table[key] > 0:
        return attrs.evolve(blueprint, rerank_nbest=table[key])
    section, placed = addresses[address]
    old = placed.choice
    if (address, key) == ("decoder", "use"):
        return blueprint.with_section(section, [Placed(_other_decoder(old, str(table[key])), placed.folder)])
    new = Choice.checked(old.name, old.offer, {**old.options, **table}, f"--set {address}", None)
    if old.trains and option_fields(old.offer.cls)[key].metadata.get("trains", True):
        raise MtframeError(
            f"--set {setting}: the model was trained with this option. Set it in the config and run again."
        )
    return blueprint.with_section(
        section,
        [Placed(new, placed.folder) if each is placed else each for each in blueprint.sections[section]],
    )
