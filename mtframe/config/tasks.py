"""Which task a config is for, and so which preset it gets."""

import logging
from functools import partial
from typing import NamedTuple

from mtframe.config.presets import Preset
from mtframe.config.sections import AUTO, General
from mtframe.contracts.task import Sample
from mtframe.corpus.data import Data
from mtframe.registry import kinds
from mtframe.registry.components import Component
from mtframe.registry.overrides import Table, subtable
from mtframe.registry.plugin_class import PluginClass
from mtframe.registry.registry import Registry

log = logging.getLogger(__name__)


class ChosenTask(NamedTuple):
    component: Component
    reason: str  # empty if the config decided
    preset: Preset

    @property
    def name(self) -> str:
        return self.component.name


def choose_task(table: Table, general: General, data: Data, registry: Registry) -> ChosenTask:
    files = [file for dataset in data.train for file in dataset.files]
    sample = Sample(data.languages, files, table, partial(Data.sample, data))
    if general.task != AUTO:
        task = registry.find(general.task, kinds.TASK, "task")
        reason = ""
    elif "tokenize" in subtable(table, "data") or not data.train:
        task = registry.default(kinds.TASK)
        reason = ""
    else:
        task, reason = _recognized(sample, registry)
    component = Component(task.name, task, {})
    name = _preset_name(table, registry)
    with task.blamed("giving its settings"):
        return ChosenTask(component, reason, Preset(name, component.create().settings(name, sample)))


def announce(task: ChosenTask) -> None:
    if task.reason:
        message = 'The task is "%s", since %s. To choose another, set `task` at the top of the config.'
        log.info(message, task.name, task.reason)


def _recognized(sample: Sample, registry: Registry) -> tuple[PluginClass, str]:
    fallback = registry.default(kinds.TASK)
    for task in sorted(registry.of_kind(kinds.TASK), key=lambda each: (each is fallback, each.cls.position)):
        with task.blamed("looking at the data"):
            if reason := task.cls().recognizes(sample):
                return task, str(reason)
    return fallback, "no other fits"


def _preset_name(table: Table, registry: Registry) -> str:
    """The default one trains on the corpus and scores phrase pairs. Without those it is "", which adds nothing."""
    if "preset" in table:
        return str(table["preset"])
    named = subtable(table, "decoder").get("use")
    uses_tables = not named or registry.find(str(named), kinds.DECODER, "[decoder] use").cls.uses_tables
    return "default" if uses_tables and subtable(table, "data").get("train") else ""
