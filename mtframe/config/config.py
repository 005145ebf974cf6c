"""A config, checked against the plugins' options before any work starts."""

import copy
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from mtframe.config.components import ComponentReader
from mtframe.config.sections import General, Learning, Reranking, Tuning
from mtframe.config.tasks import ChosenTask, choose_task
from mtframe.contracts.lines import LineStep
from mtframe.contracts.task import merged
from mtframe.corpus.data import Data
from mtframe.errors import MtframeError, nearest
from mtframe.formats.lines import read_lines
from mtframe.registry.components import Component
from mtframe.registry.kinds import MANY, ONE
from mtframe.registry.options import check_options, option_fields
from mtframe.registry.overrides import Table, apply_setting, subtable, switch_off, switch_on
from mtframe.registry.registry import LocalPlugin, Registry
from mtframe.registry.vetting import VALID_NAME

_SECTIONS = ("data", "tokenizers", "metrics", "trial", *MANY, *ONE)


@attrs.frozen
class Config:
    path: Path
    table: Table  # as written, with the command line's changes
    registry: Registry
    general: General
    data: Data
    tokenizers: tuple[Component, Component]
    casers: tuple[Component, Component]
    aligner: Component
    parts: dict[str, list[Component]]  # by section: text, tables, features, reordering, lines
    decoder: Component
    tuning: Tuning
    tuner: Component
    reranking: Reranking
    reranker: Component | None
    task: ChosenTask
    metric: Component
    learning: Learning
    learner: Component
    # By name, the configs that a run tries in this one's place. There are none, or several.
    candidates: Mapping[str, "Config"] = attrs.field(factory=dict)

    @staticmethod
    def read(
        path: Path,
        enable: Iterable[str] = (),
        disable: Iterable[str] = (),
        settings: Iterable[str] = (),
        plugins: Iterable[LocalPlugin] = (),
    ) -> "Config":
        return Config.of_table(path, _read_toml(path), enable, disable, settings, plugins)

    @staticmethod
    def of_table(
        path: Path,
        table: Table,
        enable: Iterable[str] = (),
        disable: Iterable[str] = (),
        settings: Iterable[str] = (),
        plugins: Iterable[LocalPlugin] = (),
    ) -> "Config":
        """As if the table had been read from `path`."""
        return _checked(path, copy.deepcopy(table), list(plugins), enable, disable, list(settings))

    def changed(
        self, enable: Iterable[str] = (), disable: Iterable[str] = (), settings: Iterable[str] = ()
    ) -> "Config":
        return _checked(self.path, copy.deepcopy(self.table), self.registry, enable, disable, list(settings))

    @property
    def tuning_seed(self) -> int:
        return self.general.seed if self.tuning.seed is None else self.tuning.seed

    @property
    def components(self) -> list[Component]:
        """All that a run uses, in the order in which it does."""
        parts = [component for components in self.parts.values() for component in components]
        last = [self.decoder, self.tuner if self.tuning.enabled else None, self.reranker, self.metric]
        return [*self.tokenizers, *self.casers, self.aligner, *parts, *filter(None, last)]

    @property
    def optional_components(self) -> list[Component]:
        """Those that can be switched off, each alone."""
        searched = _searched(self.parts["tables"], self.table)
        needed = searched[0] if len(searched) == 1 and self.decoder.create().uses_tables else None
        parts = [each for components in self.parts.values() for each in components if each is not needed]
        return [*parts, self.reranker] if self.reranker else parts


def _read_toml(path: Path) -> Table:
    try:
        return tomllib.loads("".join(line + "\n" for line in read_lines(path)))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        has_backslash = "\\" in str(error) or "hex" in str(error)
        hint = " Write Windows paths with / or in 'single quotes'." if has_backslash else ""
        raise MtframeError(f"{path} is not valid TOML: {error}.{hint}") from None


def _checked(
    path: Path,
    table: Table,
    plugins: Registry | Sequence[LocalPlugin],
    enable: Iterable[str],
    disable: Iterable[str],
    settings: list[str],
) -> Config:
    try:
        # These decide the task, and so what a plugin that is switched on replaces.
        for setting in settings:
            section, dot, _ = setting.partition("=")[0].strip().partition(".")
            if not dot or section == "data":
                apply_setting(table, setting)
        files = _general(path, table).plugins
        registry = plugins if isinstance(plugins, Registry) else Registry([*files, *plugins])
        _switch(path, table, registry, enable, disable)
        for setting in settings:
            apply_setting(table, setting)
        config = _config(path, table, registry, _task(path, table, registry))
        return attrs.evolve(config, candidates=_candidates(config))
    except MtframeError as error:
        raise type(error)(f"{path}: {error}") from None


def _general(path: Path, table: Table) -> General:
    top = {key: value for key, value in table.items() if key not in _SECTIONS}
    return General(**check_options(General, top, "the top level", path.parent, _SECTIONS))


def _task(path: Path, table: Table, registry: Registry) -> ChosenTask:
    data = Data.checked(subtable(table, "data"), path.parent, registry)
    return choose_task(table, _general(path, table), data, registry)


def _switch(
    path: Path, table: Table, registry: Registry, enable: Iterable[str], disable: Iterable[str]
) -> None:
    def reader() -> ComponentReader:
        return ComponentReader(path.parent, table, registry, _task(path, table, registry).preset)

    def in_use(section: str) -> str | None:
        plugin_class = reader().in_use(section)
        return plugin_class.name if plugin_class else None

    def section_of(name: str) -> str | None:
        """A second instance of a plugin may have its name from the preset."""
        presets = reader().preset.settings
        return next((each for each in MANY if name in (*subtable(table, each), *presets.get(each, ()))), None)

    for name in disable:
        switch_off(table, name, registry, section_of(name), in_use)
    for name in enable:
        switch_on(table, name, registry, section_of(name), in_use, tuple(option_fields(Tuning)))


def _config(path: Path, table: Table, registry: Registry, task: ChosenTask) -> Config:
    general = _general(path, table)
    reader = ComponentReader(path.parent, table, registry, task.preset)
    data = Data.checked(task.preset.section("data") | subtable(table, "data"), path.parent, registry)
    tokenizers = reader.tokenizers(data.languages)
    casers = reader.casers(data.languages, tokenizers)
    decoder = reader.one("decoder")
    parts = _parts(reader, decoder, general.defaults)
    aligner = reader.one("aligner")
    if aligner.cls.needs_original_words:
        # The preset gives way. A step that the config itself names is refused when the run starts.
        named = subtable(table, "text")
        parts["text"] = [
            each for each in parts["text"] if each.name in named or not each.create().rewrites_corpus()
        ]
    tuning = reader.own_keys("tune", Tuning)
    weights = _starting_weights(tuning, table, [*parts["features"], *parts["reordering"], decoder])
    reranking = reader.own_keys("rerank", Reranking)
    return Config(
        path=path,
        table=table,
        registry=registry,
        general=general,
        data=data,
        tokenizers=tokenizers,
        casers=casers,
        aligner=aligner,
        parts=parts,
        decoder=decoder,
        tuning=attrs.evolve(tuning, weights=weights),
        tuner=reader.one("tune"),
        reranking=reranking,
        reranker=reader.reranker() if reranking.enabled else None,
        task=task,
        metric=reader.metric(tuning.metric),
        learning=reader.own_keys("learn", Learning),
        learner=reader.one("learn"),
    )


def _parts(reader: ComponentReader, decoder: Component, defaults: bool) -> dict[str, list[Component]]:
    uses_tables = decoder.create().uses_tables
    with_preset = dict.fromkeys(MANY, defaults)
    # A decoder that needs a table gets the default one, unless the config says what to do.
    with_preset["tables"] = uses_tables and (defaults or not subtable(reader.table, "tables"))
    with_preset["reordering"] = uses_tables and defaults
    parts = {section: reader.many(section, with_preset[section]) for section in MANY}
    if uses_tables and not _searched(parts["tables"], reader.table):
        raise MtframeError(f"the decoder '{decoder.name}' needs a table, and all are off. Switch one on.")
    return parts


def _searched(tables: Sequence[Component], table: Table) -> list[Component]:
    """One that the preset adds to answer whole lines is no stand-in for a table of phrases."""
    named = subtable(table, "tables")
    return [each for each in tables if each.name in named or not issubclass(each.cls, LineStep)]


def _starting_weights(tuning: Tuning, table: Table, weighted: Sequence[Component]) -> dict[str, float]:
    names = [component.name for component in weighted]
    if twice := [name for name in names if names.count(name) > 1]:
        raise MtframeError(f"two sections are named '{twice[0]}', so their weights would be one. Rename one.")
    weights = tuning.weights
    if "weights" not in subtable(table, "tune"):
        # The preset's may be for a feature that the config has switched off.
        weights = {name: weight for name, weight in weights.items() if name.partition(".")[0] in names}
    return _checked_weights(weights, names)


def _checked_weights(table: Table, owners: list[str], prefix: str = "") -> dict[str, float]:
    """By dotted name. TOML reads a dotted key as nested tables."""
    weights: dict[str, float] = {}
    for key, value in table.items():
        name = prefix + key
        if (owner := name.partition(".")[0]) not in owners:
            raise MtframeError(f"[tune.weights] names '{owner}', which is not on. {nearest(owner, owners)}")
        if isinstance(value, dict):
            weights |= _checked_weights(value, owners, f"{name}.")
        elif type(value) in (int, float) and abs(value) < 1e30:
            weights[name] = float(value)
        else:
            raise MtframeError(f"[tune.weights] {name} must be a number.")
    return weights


def _candidates(config: Config) -> dict[str, Config]:
    """The config's own [trial] changes the config. The preset's changes only what the config leaves open."""
    is_own = "trial" in config.table
    trial = config.table["trial"] if is_own else config.task.preset.section("trial")
    is_tied_to_words = config.aligner.cls.needs_original_words and not is_own
    if trial is False or is_tied_to_words or not config.tuning.enabled:
        return {}
    distinct: dict[str, Config] = {}
    for name in subtable({"trial": trial}, "trial"):
        if not VALID_NAME.match(name):
            raise MtframeError(
                f"[trial.{name}]: a name starts with a letter, and holds letters, digits, _ and -."
            )
        try:
            candidate = _candidate(config, subtable({"trial": trial}, "trial", name), is_own)
        except MtframeError as error:
            raise type(error)(f"[trial.{name}]: {error}") from None
        if _system_of(candidate) not in map(_system_of, distinct.values()):
            distinct[name] = candidate
    if is_own and len(distinct) == 1:
        raise MtframeError(
            "[trial] needs two candidates that differ. One may be empty, for the config as it is."
        )
    return distinct if len(distinct) > 1 else {}


def _candidate(config: Config, changes: Table, is_own: bool) -> Config:
    table = copy.deepcopy(config.table)
    task = config.task
    if is_own:
        table = copy.deepcopy(merged(table, changes))
    else:
        task = task._replace(preset=task.preset.changed(changes))
    candidate = _config(config.path, table, config.registry, task)
    if (candidate.data.tune, candidate.data.test) != (config.data.tune, config.data.test):
        raise MtframeError("a candidate must keep the config's tuning and test sets, to be compared on them.")
    return candidate


def _system_of(config: Config) -> Any:
    return config.components, config.tuning, config.reranking, config.data
