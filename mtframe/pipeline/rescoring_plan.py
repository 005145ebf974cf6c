"""What `mtframe rerank train` is asked for, by flags or a config, as checked plugins."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import attrs

from mtframe.contracts.errors import MtframeError, nearest
from mtframe.contracts.preprocessing import Caser, Tokenizer
from mtframe.contracts.vocabulary import Vocabulary
from mtframe.contracts.workers import Workers
from mtframe.pipeline import registry as kinds
from mtframe.pipeline.blueprint import Blueprint, Placed
from mtframe.pipeline.config import Config, General
from mtframe.pipeline.experiment import Experiment
from mtframe.pipeline.options import check_options
from mtframe.pipeline.overrides import Table, apply_setting, subtable
from mtframe.pipeline.parts import Choice
from mtframe.pipeline.registry import VALID_NAME, Offer, Registry
from mtframe.pipeline.steps import Store, key_of
from mtframe.pipeline.training import Resource, Trainer

log = logging.getLogger(__name__)

_SECTIONS = ("seed", "data", "features", "rerank")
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


class Plan(NamedTuple):
    registry: Registry
    table: Table
    features: Sequence[Choice]
    reranker: Choice
    seed: int
    config: Config | None


def plan_of(request: Request) -> Plan:
    """Everything is checked here, before any work."""
    config = _config(request, request.config) if request.config else None
    if config:
        table, registry, base = config.table, config.registry, config.path.parent
        if request.plugin_files:
            raise MtframeError(f"With --config, name plugin files in {config.path}: plugins = [...].")
    else:
        table, registry, base = _table_of(request.settings), Registry(request.plugin_files), Path()
    for name in request.enable:
        subtable(table, "features", name)["enabled"] = True
    features = [_feature(name, table, registry, base) for name in sorted(subtable(table, "features"))]
    options = dict(subtable(table, "rerank"))
    name = request.use or options.get("use") or registry.default(kinds.TUNER).name
    options = {key: value for key, value in options.items() if key not in ("use", "enabled", "nbest")}
    reranker = Choice.checked(
        name, registry.find(str(name), kinds.RERANKER, "--use"), options, "[rerank]", base
    )
    seed = General(**check_options(General, {"seed": table.get("seed", 1)}, "--set", None)).seed
    return Plan(registry, table, list(filter(None, features)), reranker, seed, config)


def _config(request: Request, path: Path) -> Config:
    """The config's [rerank] options are for its own reranker, and go if --use names another."""
    config = Config.read(path)
    if request.use and request.use != config.table["rerank"].get("use"):
        config = attrs.evolve(config, table=config.table | {"rerank": {"use": request.use}})
    return config.changed(settings=request.settings)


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


def _feature(name: str, table: Table, registry: Registry, base: Path) -> Choice | None:
    options, where = dict(subtable(table, "features", name)), f"[features.{name}]"
    if options.pop("enabled", True) is False:
        return None
    offer = registry.find(str(options.pop("plugin", name)), kinds.FEATURE, where)
    if not VALID_NAME.match(name):
        raise MtframeError(f"{where}: a name starts with a letter, and holds letters, digits, _ and -.")
    return Choice.checked(
        name, offer, {**getattr(offer.cls, "rescoring_options", {}), **options}, where, base
    )


def trainer_for(plan: Plan, references: Sequence[str], store: Store, workers: Workers) -> Trainer:
    """Without a config there is no corpus, and only features that bring their own data can train."""
    if plan.config:
        return Experiment(attrs.evolve(plan.config, reranker=None), store, workers).trainer
    data = _DATA_KEYS | {key: str(value) for key, value in plan.table["data"].items()}
    offers = zip(("tokenizers", "casers"), _text_plugins(data, references, plan.registry), strict=True)
    untrained = store.root / "untrained"
    sections = {section: [Placed(Choice(offer.name, offer, {}), untrained)] * 2 for section, offer in offers}
    blueprint = Blueprint((data["source"], data["target"]), (Vocabulary(), Vocabulary()), sections)
    text_key = key_of([blueprint.languages, [placed.choice.identity() for _, placed in blueprint]])
    return Trainer(store, workers, blueprint, text_key, {"seed": Resource.constant(plan.seed)})


def _text_plugins(data: Table, references: Sequence[str], registry: Registry) -> tuple[Offer, Offer]:
    """The tokeniser and the caser."""
    # The tokeniser that changes nothing also knows the caser that changes nothing.
    plain = next(
        offer.cls
        for offer in registry.offers()
        if issubclass(offer.cls, Tokenizer) and not offer.cls.changes_text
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
