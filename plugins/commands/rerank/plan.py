"""What `mtframe rerank train` is asked for, by flags or a config, as checked plugins."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import attrs

from mtframe import Caser, MtframeError, Tokenizer, Vocabulary, Workers, nearest
from mtframe.engine import (
    VALID_NAME,
    Component,
    Config,
    Experiment,
    General,
    PluginClass,
    Registry,
    Resource,
    Store,
    SystemSpec,
    Table,
    Trainer,
    apply_setting,
    check_options,
    key_of,
    kinds,
    subtable,
)

log = logging.getLogger(__name__)

_SECTIONS = ("seed", "data", "features", "metrics", "rerank")
_DATA_KEYS = {"source": "und", "target": "en", "tokenize": "", "case": ""}
_FINAL_MARK = re.compile(r"[.!?。！？]\Z")


@attrs.frozen
class Request:
    nbest: Sequence[Path]
    references: Sequence[Path]
    source: Path | None = None
    use: str | None = None
    enable: Sequence[str] = ()
    settings: Sequence[str] = ()
    config: Path | None = None
    plugin_files: Sequence[Path] = ()
    metric: str | None = None


class Plan(NamedTuple):
    registry: Registry
    table: Table
    features: Sequence[Component]
    reranker: Component
    metric: Component
    seed: int
    config: Config | None


def plan_of(request: Request) -> Plan:
    """Everything is checked here, before any work."""
    config = _config(request, request.config) if request.config else None
    if config:
        table = config.table
        registry = config.registry
        base = config.path.parent
        if request.plugin_files:
            raise MtframeError(f"With --config, name plugin files in {config.path}: plugins = [...].")
    else:
        table = _table_of(request.settings)
        registry = Registry(request.plugin_files)
        base = Path()
    for name in request.enable:
        subtable(table, "features", name)["enabled"] = True
    features = [_feature(name, table, registry, base) for name in sorted(subtable(table, "features"))]
    options = dict(subtable(table, "rerank"))
    name = request.use or options.get("use") or registry.default(kinds.TUNER).name
    options = {key: value for key, value in options.items() if key not in ("use", "enabled", "nbest")}
    reranker = Component.checked(
        name, registry.find(str(name), kinds.RERANKER, "--use"), options, "[rerank]", base
    )
    seed = General(**check_options(General, {"seed": table.get("seed", 1)}, "--set", None)).seed
    metric = config.metric if config else _metric(request.metric, table, registry)
    return Plan(registry, table, list(filter(None, features)), reranker, metric, seed, config)


def _metric(name: str | None, table: Table, registry: Registry) -> Component:
    found = registry.find(name, kinds.METRIC, "--metric") if name else registry.default(kinds.METRIC)
    options = subtable(table, "metrics", found.name)
    return Component.checked(found.name, found, options, f"[metrics.{found.name}]", Path())


def _config(request: Request, path: Path) -> Config:
    """The config's [rerank] options are for its own reranker, and go if --use names another."""
    config = Config.read(path)
    if request.use and request.use != config.table["rerank"].get("use"):
        config = attrs.evolve(config, table=config.table | {"rerank": {"use": request.use}})
    if request.metric:
        config.registry.find(request.metric, kinds.METRIC, "--metric")
    return config.changed([request.metric] if request.metric else [], settings=request.settings)


def _table_of(settings: Sequence[str]) -> Table:
    table: Table = {}
    for setting in settings:
        apply_setting(table, setting)
    for keys, valid in ((table, _SECTIONS), (subtable(table, "data"), _DATA_KEYS)):
        for key in keys:
            if key not in valid:
                raise MtframeError(
                    f"--set: without --config, there is no '{key}' to set. {nearest(key, valid)}"
                )
    return table


def _feature(name: str, table: Table, registry: Registry, base: Path) -> Component | None:
    options = dict(subtable(table, "features", name))
    where = f"[features.{name}]"
    if options.pop("enabled", True) is False:
        return None
    plugin_class = registry.find(str(options.pop("plugin", name)), kinds.FEATURE, where)
    if not VALID_NAME.match(name):
        raise MtframeError(f"{where}: a name starts with a letter, and holds letters, digits, _ and -.")
    return Component.checked(
        name, plugin_class, {**getattr(plugin_class.cls, "rescoring_options", {}), **options}, where, base
    )


def trainer_for(plan: Plan, references: Sequence[str], store: Store, workers: Workers) -> Trainer:
    """Without a config there is no corpus, and only features that bring their own data can train."""
    if plan.config:
        return Experiment(attrs.evolve(plan.config, reranker=None), store, workers).trainer
    data = _DATA_KEYS | {key: str(value) for key, value in plan.table["data"].items()}
    plugin_classes = zip(
        ("tokenizers", "casers"), _text_plugins(data, references, plan.registry), strict=True
    )
    sections = {
        section: [Component(plugin_class.name, plugin_class, {})] * 2
        for section, plugin_class in plugin_classes
    }
    spec = SystemSpec((data["source"], data["target"]), (Vocabulary(), Vocabulary()), sections)
    text_key = key_of([spec.languages, [each.identity() for _, each in spec]])
    return Trainer(store, workers, spec, text_key, {"seed": Resource.constant(plan.seed)})


def _text_plugins(
    data: Table, references: Sequence[str], registry: Registry
) -> tuple[PluginClass, PluginClass]:
    """The tokeniser and the caser."""
    # The tokeniser that changes nothing also knows the caser that changes nothing.
    plain = next(
        plugin_class.cls
        for plugin_class in registry.plugin_classes()
        if issubclass(plugin_class.cls, Tokenizer) and not plugin_class.cls.changes_text
    )
    name = data["tokenize"]
    if not name:
        name = plain.name if _looks_tokenized(references) else registry.default(kinds.TOKENIZER).name
        log.info("Judging by the references, the tokeniser is '%s' (--set data.tokenize).", name)
    caser = registry.find(data["case"] or str(plain.preferred_case), kinds.CASER, "--set data.case")
    if issubclass(caser.cls, Caser) and caser.cls.learn is not Caser.learn:
        raise MtframeError(f"--set data.case: '{caser.name}' learns from a corpus. Name one with --config.")
    return registry.find(name, kinds.TOKENIZER, "--set data.tokenize"), caser


def _looks_tokenized(lines: Sequence[str]) -> bool:
    """Whether a final full stop mostly stands alone."""
    ends = [line.split()[-1] for line in lines if _FINAL_MARK.search(line)]
    return 2 * sum(len(word) == 1 for word in ends) >= len(ends)
