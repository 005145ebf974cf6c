"""`mtframe rerank train`: from flags or a config to trained features, and a reranker fitted with them."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np

from mtframe.contracts.errors import MtframeError, nearest
from mtframe.contracts.nbest import NBestLists
from mtframe.contracts.vocabulary import Vocabulary
from mtframe.contracts.workers import Workers
from mtframe.kit import bleu
from mtframe.kit.linear import spreads
from mtframe.pipeline import registry as kinds
from mtframe.pipeline.blueprint import Blueprint, Placed
from mtframe.pipeline.config import Config, General
from mtframe.pipeline.experiment import Experiment
from mtframe.pipeline.model_folder import MANIFEST, save_model
from mtframe.pipeline.options import check_options
from mtframe.pipeline.overrides import Table, apply_setting, subtable
from mtframe.pipeline.parts import Choice
from mtframe.pipeline.registry import VALID_NAME, Registry
from mtframe.pipeline.rescoring import FOLDER, Given, Rescorer, first_pass_weights, read_text
from mtframe.pipeline.run import claimed
from mtframe.pipeline.steps import Store, key_of
from mtframe.pipeline.system import reranker_scores
from mtframe.pipeline.training import Resource, Trainer, vocabulary_attributes
from mtframe.pipeline.tuning import tuning_set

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


def train_reranker(request: Request, out: Path, workers: Workers) -> tuple[float, float]:
    """Returns the BLEU of the lists' first entries, and that of the reranker's choices."""
    plan, given = _plan(request), Given.read(request.nbest, request.source)
    references = _references(request.references, given)
    if (out / FOLDER).exists() and not (out / FOLDER / MANIFEST).is_file():
        raise MtframeError(f"{out / FOLDER} is no reranker, and would be overwritten. Name another --out.")
    with claimed(out) as store:
        trainer = _trainer(plan, references[0], store, workers)
        features = [trainer.place("features", choice) for choice in plan.features]
        blueprint = trainer.blueprint.with_section("features", features)
        rescorer, weights = Rescorer(blueprint), first_pass_weights(given)
        lists = rescorer.scored(given, given.lists(weights), workers)
        _warn_of_idle_features(rescorer, lists)
        if not plan.reranker.create().reads_references:
            lists, references = _usable(lists, references, given)
        texts = [rescorer.tokenized(lines) for lines in references]
        statistics = bleu.statistics(lists.target, lists.bounds, texts)
        start = dict.fromkeys(lists.names, 0.0) | weights
        problem = tuning_set(lists, statistics, texts, start, plan.seed, workers, plan.registry)

        def fit(folder: Path) -> None:
            with plan.reranker.offer.blamed("training"):
                plan.reranker.create(**vocabulary_attributes(blueprint.vocabularies)).fit(problem, folder)

        parts = [[choice.name, choice.identity(), folder.name] for _, (choice, folder) in blueprint]
        key = key_of(
            [
                request.nbest,
                request.references,
                request.source,
                parts,
                blueprint.languages,
                plan.reranker.identity(),
                plan.seed,
            ]
        )
        step = store.find("rerank", key) or store.build("rerank", fit, lambda: key)
        blueprint = blueprint.with_section("rerank", [Placed(plan.reranker, step.folder)])
        save_model(out / FOLDER, key, blueprint, weights)
        chosen = lists.best(reranker_scores(blueprint.parts("rerank")[0], lists))
    before, after = (
        bleu.corpus_bleu(statistics[rows].sum(axis=0), True) for rows in (lists.bounds[:-1], chosen)
    )
    return before, after


def _plan(request: Request) -> Plan:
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


def _references(paths: Sequence[Path], given: Given) -> list[list[str]]:
    references, sentences = [read_text(path) for path in paths], len(given.file.lists.sentences)
    for path, lines in zip(paths, references, strict=True):
        if len(lines) != sentences:
            raise MtframeError(
                f"{path} has {len(lines)} lines, but {given.name} translates {sentences} sentences. "
                "Give one reference for each."
            )
    # A blank reference is a missing one, so another of the sentence's stands in for it.
    fullest = [max(lines) for lines in zip(*references, strict=True)]
    return [[line or other for line, other in zip(lines, fullest, strict=True)] for lines in references]


def _usable(
    lists: NBestLists, references: list[list[str]], given: Given
) -> tuple[NBestLists, list[list[str]]]:
    """Sentences with no translation or no reference would only mislead about length."""
    kept = (np.maximum.reduceat(lists.target.lengths, lists.bounds[:-1]) > 0) & (
        np.array(references[0], object) != ""
    )
    if not kept.any():
        raise MtframeError(
            f"No sentence of {given.name} has both a translation and a reference. Check the files."
        )
    return lists.take(np.flatnonzero(kept[lists.sentence])), [
        np.array(lines, object)[kept].tolist() for lines in references
    ]


def _trainer(plan: Plan, references: Sequence[str], store: Store, workers: Workers) -> Trainer:
    if plan.config:
        return Experiment(attrs.evolve(plan.config, reranker=None), store, workers).trainer
    data, registry = (
        _DATA_KEYS | {key: str(value) for key, value in plan.table["data"].items()},
        plan.registry,
    )
    # The tokeniser that changes nothing also knows the caser that changes nothing.
    plain = next(
        offer
        for offer in registry.offers()
        if offer.kind is kinds.TOKENIZER and not getattr(offer.cls, "changes_text", True)
    )
    if data["tokenize"]:
        tokenizer = registry.find(data["tokenize"], kinds.TOKENIZER, "--set data.tokenize")
    else:
        tokenizer = plain if _looks_tokenized(references) else registry.default(kinds.TOKENIZER)
        log.info(
            "Judging by the references, the tokeniser is '%s'. Name another with --set data.tokenize.",
            tokenizer.name,
        )
    caser = registry.find(
        data["case"] or getattr(plain.cls, "preferred_case", ""), kinds.CASER, "--set data.case"
    )
    if getattr(caser.cls, "learn", None) is not getattr(kinds.CASER.base, "learn", None):
        raise MtframeError(f"--set data.case: '{caser.name}' learns from a corpus. Name one with --config.")
    sections = {
        section: [Placed(Choice(offer.name, offer, {}), store.root / "untrained")] * 2
        for section, offer in (("tokenizers", tokenizer), ("casers", caser))
    }
    blueprint = Blueprint((data["source"], data["target"]), (Vocabulary(), Vocabulary()), sections)
    text_key = key_of([blueprint.languages, [placed.choice.identity() for _, placed in blueprint]])
    return Trainer(store, workers, blueprint, text_key, {"seed": Resource.constant(plan.seed)})


def _looks_tokenized(lines: Sequence[str]) -> bool:
    """Whether a final full stop mostly stands alone."""
    ends = [line.split()[-1] for line in lines if _FINAL_MARK.search(line)]
    return 2 * sum(len(word) == 1 for word in ends) >= len(ends)


def _warn_of_idle_features(rescorer: Rescorer, lists: NBestLists) -> None:
    varies = dict(zip(lists.names, spreads(lists.features, lists.bounds).tolist(), strict=True))
    for scorer in rescorer.scorers:
        if not scorer.feature.sparse and not any(varies[name] for name in scorer.names):
            log.warning("The feature '%s' never differs within a list, so it changes nothing.", scorer.name)
