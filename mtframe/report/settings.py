"""What a page says of a system: its task, data, tuning and plugins."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from mtframe.config.config import Config
from mtframe.contracts.metric import Metric
from mtframe.corpus.data import Dataset, Row
from mtframe.registry.components import Component
from mtframe.report.reference import describe

FILES_NAMED = 4


def page_title(config: Config) -> str:
    return f"{config.path.name}: {' → '.join(config.data.languages)}"


def settings(
    config: Config, counts: Mapping[str, int], tuning_sentences: int, test_sets: Mapping[str, Sequence[Row]]
) -> list[tuple[str, str]]:
    """Each with its label. `counts` are those of the corpus."""
    task = config.task
    data = config.data
    tests = ", ".join(f"{name} ({len(rows):,} lines)" for name, rows in test_sets.items())
    training = f"{counts['pairs']:,} pairs{_origin(data.train)}"
    if counts.get("final_pairs", 0) > counts["pairs"]:
        training += f"; {counts['final_pairs']:,} for the stored model"
    return [
        ("Task", f"{task.name}, since {task.reason}" if task.reason else task.name),
        ("Preset", task.preset.name or "none"),
        ("Training", training),
        ("Tuning set", f"{tuning_sentences:,} lines{_origin(data.tune)}"),
        ("Test sets", tests + _origin(data.test) if tests else "none"),
        ("Tuning", _tuning(config)),
        ("Seed", str(config.general.seed)),
    ]


def trial_table(trial: Sequence[Mapping[str, Any]], metric: Metric) -> list[list[str]]:
    """The header first. It is empty if there was no trial."""
    rows = [[each["name"], f"{each['score']:.2f}", "used" if each["used"] else ""] for each in trial]
    return [["candidate", metric.title, ""], *rows] if rows else []


def plugins_in_use(config: Config) -> list[Mapping[str, Any]]:
    """Each one's description, under its name in the config and with the value of each option."""
    described = [
        {**describe(each.plugin_class, config.registry), "name": each.name, "options": _options(each)}
        for each in config.components
    ]
    return [each for index, each in enumerate(described) if each not in described[:index]]


def _options(component: Component) -> dict[str, str]:
    options = component.all_options().items()
    return {
        key: json.dumps(value, default=str, ensure_ascii=False) for key, value in options if value is not None
    }


def _origin(datasets: Sequence[Dataset] | None) -> str:
    if datasets is None:
        return ", held out from training"
    names = [file.name for dataset in datasets for file in dataset.files]
    if len(names) > FILES_NAMED:
        return f" from {len(names):,} files"
    return f" from {', '.join(names)}" if names else ""


def _tuning(config: Config) -> str:
    tuning = config.tuning
    if not tuning.enabled:
        return "off"
    steps = [f"{config.tuner.name} for {config.metric.create().title}"]
    steps.append(f"at most {tuning.rounds} rounds of {tuning.nbest:,}-best lists")
    if tuning.folds > 1:
        steps.append(f"also on {tuning.folds} folds of the training pairs")
    if tuning.retrain:
        steps.append("then trained again with the tuning set")
    return ", ".join(steps)
