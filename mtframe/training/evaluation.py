"""Translating a test set, and scoring it."""

import json
import time
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mtframe.config.config import Config
from mtframe.contracts.task import Findings, TestedSet
from mtframe.corpus.data import Row
from mtframe.formats.lines import normalize
from mtframe.kit.markup import is_markup, spelling
from mtframe.kit.storage import load_array, save_array
from mtframe.registry import kinds
from mtframe.registry.components import Component, LoadedComponent
from mtframe.registry.options import describe_options
from mtframe.registry.registry import Registry
from mtframe.training.tuning_text import checked_statistics
from mtframe.translation.frontend import Frontend
from mtframe.translation.spec import load_metric
from mtframe.translation.system import System, translate_anywhere
from mtframe.translation.writing import one_line
from mtframe.values.ragged import Array
from mtframe.values.translation import Translation
from mtframe.values.workers import Workers

UNKNOWN_WORDS_LISTED = 100


class Tested(NamedTuple):
    """A folder that `evaluate` has filled."""

    folder: Path

    @property
    def texts(self) -> list[str]:
        return (self.folder / "translations.txt").read_bytes().decode().split("\n")[:-1]

    @property
    def scores(self) -> dict[str, Any]:
        return dict(json.loads((self.folder / "scores.json").read_bytes()))

    @property
    def tables(self) -> dict[str, list[list[str]]]:
        """The task's findings, for the report."""
        return dict(json.loads((self.folder / "tables.json").read_bytes()))

    def statistics(self, metric: str) -> Array:
        return load_array(self.folder, f"metric-{metric}", np.float64, 2)


def reported_metrics(config: Config, frontend: Frontend) -> list[LoadedComponent]:
    """The one that the run aims at, and then those that every test reports."""
    others = [
        load_metric(each, frontend)
        for each in standard_metrics(config.registry)
        if each.name != config.metric.name
    ]
    return [
        load_metric(config.metric, frontend),
        *(each for each in others if each.plugin.is_always_reported()),
    ]


def standard_metrics(registry: Registry) -> list[Component]:
    """All that need no options."""
    return [
        Component(each.name, each, {})
        for each in registry.of_kind(kinds.METRIC)
        if not any(option["required"] for option in describe_options(each.cls))
    ]


def measured(
    metric: LoadedComponent, texts: Sequence[str], references: Sequence[Sequence[str]]
) -> tuple[dict[str, Any], Array]:
    """Its entries in the results, and each sentence's statistics."""
    with metric.plugin_class.blamed("scoring"):
        statistics = checked_statistics(metric.plugin.statistics_all(texts, references), len(texts))
        score = float(metric.plugin.score(statistics.sum(axis=0)))
        return {metric.name: score} | metric.plugin.results(score, len(references[0])), statistics


def evaluate(
    system: System, config: Config, rows: Sequence[Row], seen: Sequence[bool], workers: Workers, folder: Path
) -> None:
    sources = [row[0] for row in rows]
    references = [row[1:] for row in rows]
    task = config.task.component
    started = time.perf_counter()
    found = translate_anywhere(system, sources, max(1, task.cls.findings_nbest), workers)
    translations = list(workers.track(found, "Translating", len(rows)))
    seconds = time.perf_counter() - started
    texts = [one_line(each[0].text) for each in translations]
    (folder / "translations.txt").write_bytes("".join(text + "\n" for text in texts).encode())
    scores: dict[str, Any] = {}
    for metric in reported_metrics(config, system.frontend):
        results, statistics = measured(metric, texts, references)
        scores |= results
        save_array(folder, f"metric-{metric.name}", statistics.astype(np.float64))
    scores["sentences"] = len(rows)
    scores |= _unknown_words(system, sources, [each[0] for each in translations])
    scores["sentences_per_second"] = round(len(rows) / seconds, 1)
    with task.plugin_class.blamed("studying a test"):
        findings = Findings()
        if task.cls.findings_nbest:
            findings = task.create().findings(TestedSet(sources, references, translations, seen))
        (folder / "scores.json").write_text(json.dumps({**findings.figures, **scores}), "utf-8")
        (folder / "tables.json").write_text(json.dumps(dict(findings.tables)), "utf-8")


def _unknown_words(
    system: System, sources: Sequence[str], translations: Sequence[Translation]
) -> dict[str, Any]:
    # Markup that the line lacks was put in by a line step, to stand for something else.
    words = [
        word
        for source, translation in zip(sources, translations, strict=True)
        for word in translation.source_words
        if not is_markup(word) or spelling(word) in normalize(source)
    ]
    unknown = Counter(word for word in words if word not in system.vocabulary)
    return {
        "source_words": len(words),
        "unknown_words": unknown.total(),
        "commonest_unknown_words": dict(unknown.most_common(UNKNOWN_WORDS_LISTED)),
    }
