"""`mtframe rerank train`: training the added features, and fitting a reranker with them."""

import logging
from collections.abc import Sequence
from itertools import compress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from mtframe import MtframeError, NBestLists, Reranker, Tuner, Workers
from mtframe.engine import (
    MANIFEST,
    ScoredLists,
    claimed,
    key_of,
    load_metric,
    reranker_scores,
    save_model,
    vocabulary_attributes,
)
from mtframe_plugins._tuning.linear import spreads
from mtframe_plugins.commands.rerank.plan import Request, plan_of, trainer_for
from mtframe_plugins.commands.rerank.rescoring import FOLDER, Given, Rescorer, first_pass_weights, read_text

log = logging.getLogger(__name__)


def train_reranker(request: Request, out: Path, workers: Workers) -> tuple[str, float, float]:
    """The metric's title, its score for the lists' first entries, and that for the reranker's choices."""
    plan = plan_of(request)
    given = Given.read(request.nbest, request.source)
    references = _references(request.references, given)
    if (out / FOLDER).exists() and not (out / FOLDER / MANIFEST).is_file():
        raise MtframeError(f"{out / FOLDER} is no reranker, and would be overwritten. Name another --out.")
    with claimed(out) as store, TemporaryDirectory(".partial", dir=store.root) as fitted:
        trainer = trainer_for(plan, references[0], store, workers)
        features = [trainer.trained("features", component) for component in plan.features]
        spec = trainer.spec.with_section("features", features)
        rescorer = Rescorer(spec)
        weights = first_pass_weights(given)
        lists = rescorer.scored(given, given.lists(weights), workers)
        spec = spec.with_section("metric", [plan.metric])
        metric = load_metric(plan.metric, rescorer.frontend)
        reranker = plan.reranker.create(run_metric=metric.plugin, **vocabulary_attributes(spec.vocabularies))
        _warn_of_idle_features(rescorer, reranker, lists)
        if not reranker.reads_references:
            lists, references = _usable(lists, references, given)
        texts = [rescorer.tokenized(lines) for lines in references]
        start = dict.fromkeys(lists.names, 0.0) | weights
        problem = ScoredLists.of(lists, texts, metric).tuning_set(start, plan.seed, workers, plan.registry)
        with plan.reranker.plugin_class.blamed("training"):
            reranker.fit(problem, Path(fitted))
        parts = [component.stamp() for _, component in spec]
        key = key_of([trainer.text_key, parts, plan.reranker.identity(), Path(fitted)])
        spec = spec.with_section("rerank", [plan.reranker.at(Path(fitted))])
        save_model(out / FOLDER, key, spec, weights)
        chosen = lists.best(reranker_scores(spec.loaded("rerank", run_metric=metric.plugin)[0], lists))
    before, after = (
        metric.plugin.sign * problem.objective.score(rows) for rows in (lists.bounds[:-1], chosen)
    )
    return metric.plugin.title, before, after


def _references(paths: Sequence[Path], given: Given) -> list[list[str]]:
    references = [read_text(path) for path in paths]
    sentences = len(given.file.lists.sentences)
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
    translated = np.maximum.reduceat(lists.target.lengths, lists.bounds[:-1]) > 0
    kept = translated & np.array([bool(line) for line in references[0]])
    if not kept.any():
        raise MtframeError(f"No sentence of {given.name} has a translation and a reference. Check the files.")
    references = [list(compress(lines, kept)) for lines in references]
    return lists.take(np.flatnonzero(kept[lists.sentence])), references


def _warn_of_idle_features(rescorer: Rescorer, reranker: Reranker, lists: NBestLists) -> None:
    if lists.sparse.names and isinstance(reranker, Tuner) and not reranker.takes_sparse:
        message = "'%s' cannot weigh sparse scores, such as '%s'. Name another reranker with --use."
        log.warning(message, reranker.name, lists.sparse.names[0])
    varies = dict(zip(lists.names, spreads(lists.features, lists.bounds).tolist(), strict=True))
    for scorer in rescorer.scorers:
        if not scorer.feature.sparse and not any(varies[name] for name in scorer.names):
            log.warning("The feature '%s' never differs within a list, so it changes nothing.", scorer.name)
