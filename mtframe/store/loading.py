"""Opening a system: a model folder, or what a model format reads, perhaps with options changed."""

import logging
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import attrs

from mtframe.errors import MtframeError, nearest
from mtframe.learning.keeper import Keeper
from mtframe.registry import kinds
from mtframe.registry.components import Component
from mtframe.registry.options import missing_file
from mtframe.registry.plugin_class import IN_PROGRAM
from mtframe.registry.registry import LocalPlugin, Registry
from mtframe.store.changes import with_setting, without
from mtframe.store.manifest import MANIFEST, read_json
from mtframe.store.model_folder import WEIGHTS, read_model
from mtframe.store.publishing import await_publishing
from mtframe.store.steps import Store
from mtframe.store.trainer import Trainer
from mtframe.translation.spec import SystemSpec, WeightedSpec
from mtframe.translation.system import System
from mtframe.values.nbest import Weights
from mtframe.values.workers import Workers

# A pool's worker gets the system with each task, and should open it once.
_REOPENED_KEPT = 4


class Opening(NamedTuple):
    """All that it takes to open a system, also in another process."""

    path: Path
    plugins: tuple[LocalPlugin, ...]
    settings: tuple[str, ...]
    disable: tuple[str, ...]
    glossary: Path | None
    home: Path | None


def open_model(
    path: Path,
    plugin_files: Iterable[LocalPlugin] = (),
    settings: Iterable[str] = (),
    disable: Iterable[str] = (),
    glossary: Path | None = None,
    home: Path | None = None,
) -> System:
    """`home` is the folder that keeps the model's corrections, if `path` is a copy of it."""
    opening = Opening(path, tuple(plugin_files), tuple(settings), tuple(disable), glossary, home)
    stored, weights = read_spec(path, opening.plugins)
    spec = stored
    for name in opening.disable:
        spec = without(spec, name)
    for setting in opening.settings:
        spec = with_setting(spec, setting)
    system = _load_with_glossary(spec, weights, glossary) if glossary else spec.load(weights)
    key = _key_at(path)
    keeper = None
    if folder := model_folder_at(path):
        _check_weight_names(system, stored, spec, folder / WEIGHTS)
        keeper = Keeper(system, spec, ((home and model_folder_at(home)) or folder).absolute(), key)
    classes = [each.cls for _, each in stored if each.plugin_class.origin == IN_PROGRAM]
    recipe = (_reopened, (_from_anywhere(opening._replace(plugins=(*opening.plugins, *classes))), key))
    return attrs.evolve(system, keeper=keeper, reopening=lambda: recipe)


def _from_anywhere(opening: Opening) -> Opening:
    return opening._replace(
        path=opening.path.absolute(),
        plugins=tuple(each.absolute() if isinstance(each, Path) else each for each in opening.plugins),
        glossary=opening.glossary and opening.glossary.absolute(),
        home=opening.home and opening.home.absolute(),
    )


def _key_at(path: Path) -> str:
    """Changes when the model does."""
    folder = model_folder_at(path)
    return str(read_json(folder / MANIFEST).get("key")) if folder else ""


def _reopened(opening: Opening, key: str) -> System:
    if opening.path.exists() and _key_at(opening.path) != key:
        raise MtframeError(
            f"{opening.path} has been trained again since this system was pickled. Load it anew."
        )
    folder = model_folder_at(opening.path)
    editable = [folder / WEIGHTS if folder else opening.path, opening.glossary]
    edited = tuple(each.stat().st_mtime_ns for each in editable if each and each.exists())
    return _opened(opening, key, edited)  # type: ignore[arg-type]


@lru_cache(_REOPENED_KEPT)
def _opened(opening: Opening, key: str, edited: tuple[int, ...]) -> System:
    return open_model(*opening)


def model_folder_at(path: Path) -> Path | None:
    """A run's folder stands for the model in it."""
    return next((folder for folder in (path, path / "model") if (folder / MANIFEST).is_file()), None)


def read_spec(path: Path, plugin_files: Iterable[LocalPlugin] = ()) -> WeightedSpec:
    for run in (path, path.parent):
        await_publishing(run)
    if not path.exists():
        raise MtframeError(missing_file(path))
    if folder := model_folder_at(path):
        return read_model(folder, plugin_files)
    plugin_files = list(plugin_files)
    formats = Registry(plugin_files).of_kind(kinds.MODEL_FORMAT)
    # A built-in one may take any file, so that it can say what is wrong with it.
    for plugin_class in sorted(formats, key=lambda each: each.is_built_in):
        with plugin_class.blamed(f"reading {path}"):
            if plugin_class.cls().recognizes(path):
                return WeightedSpec(*plugin_class.cls().read(path, plugin_files))
    raise MtframeError(
        f"{path} holds no {MANIFEST}, so it is not a model. Give a run's model folder, or a moses.ini."
    )


def _check_weight_names(system: System, stored: SystemSpec, changed: SystemSpec, path: Path) -> None:
    """Users edit this file, and a weight under a misspelt name would silently count as 0."""
    scores = list(system.first.initial_weights)
    scorers = [*system.first.scorers, *system.second.scorers]
    scores += [name for scorer in system.second.scorers for name in scorer.names]
    kept = [component for _, component in changed]
    # These may have had any scores: sparse features, and components that flags have changed or switched off.
    open_ended = {scorer.name for scorer in scorers if scorer.feature.sparse}
    open_ended |= {component.name for _, component in stored if component not in kept}
    tables_changed = stored.sections.get("tables") != changed.sections.get("tables")
    for name in system.first.weights:
        if name not in scores and name.partition(".")[0] not in open_ended and not tables_changed:
            raise MtframeError(
                f"{path} has a weight for '{name}', and no score has that name. {nearest(name, scores)}"
            )


def _load_with_glossary(spec: SystemSpec, weights: Weights, path: Path) -> System:
    """It takes the place of the model's own, so that terms can also be taken out."""
    tables = [each for each in Registry().of_kind(kinds.TABLE) if each.cls.glossary_option]
    if not tables:
        raise MtframeError("--glossary: no installed table reads glossaries. `mtframe plugins` says why.")
    plugin_class = min(tables, key=lambda each: not each.is_built_in)
    options = {plugin_class.cls.glossary_option: path}
    glossary = Component.checked(plugin_class.name, plugin_class, options, "--glossary", Path())
    others = [each for each in spec.sections.get("tables", ()) if each.name != glossary.name]
    with TemporaryDirectory() as folder:
        trainer = Trainer(Store(Path(folder), logging.DEBUG), Workers(), spec, "", {})
        return spec.with_section("tables", [*others, trainer.trained("tables", glossary)]).load(weights)
