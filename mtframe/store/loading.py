"""Opening a system: a model folder, or what a model format reads, perhaps with options changed."""

import logging
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

from mtframe.errors import MtframeError, nearest
from mtframe.registry import kinds
from mtframe.registry.components import Component
from mtframe.registry.options import missing_file
from mtframe.registry.registry import LocalPlugin, Registry
from mtframe.store.changes import with_setting, without
from mtframe.store.manifest import MANIFEST
from mtframe.store.model_folder import WEIGHTS, read_model
from mtframe.store.publishing import await_publishing
from mtframe.store.steps import Store
from mtframe.store.trainer import Trainer
from mtframe.translation.spec import SystemSpec, WeightedSpec
from mtframe.translation.system import System
from mtframe.values.nbest import Weights
from mtframe.values.workers import Workers


def load(
    model: str | PathLike[str],
    *,
    plugins: Iterable[str | PathLike[str]] = (),
    settings: Iterable[str] = (),
    glossary: str | PathLike[str] | None = None,
) -> System:
    """Open a run's model folder or a moses.ini, as `mtframe translate` does with --plugin, --set and --glossary."""
    terms = None if glossary is None else Path(glossary)
    return open_model(Path(model), map(Path, plugins), settings, glossary=terms)


def open_model(
    path: Path,
    plugin_files: Iterable[LocalPlugin] = (),
    settings: Iterable[str] = (),
    disable: Iterable[str] = (),
    glossary: Path | None = None,
) -> System:
    stored, weights = read_spec(path, plugin_files)
    spec = stored
    for name in disable:
        spec = without(spec, name)
    for setting in settings:
        spec = with_setting(spec, setting)
    system = _load_with_glossary(spec, weights, glossary) if glossary else spec.load(weights)
    if folder := model_folder_at(path):
        _check_weight_names(system, stored, spec, folder / WEIGHTS)
    return system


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
