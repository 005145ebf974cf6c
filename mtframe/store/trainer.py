"""Training a plugin as a step whose key covers just what the plugin read."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, cast

from mtframe.contracts.training import Side, TrainingContext
from mtframe.errors import MtframeError
from mtframe.registry.components import Component
from mtframe.store.steps import Step, Store, key_of, write_atomically
from mtframe.translation.spec import SystemSpec
from mtframe.values.vocabulary import Vocabulary
from mtframe.values.workers import Workers


class Resource(NamedTuple):
    """Something in the training context. Neither function is called unless a plugin wants it."""

    key: Callable[[], Any]
    value: Callable[[], Any]

    @staticmethod
    def constant(value: Any) -> "Resource":
        return Resource(lambda: value, lambda: value)


class Trainer:
    """`text_key` stands for the spec's vocabularies and text plugins, on which every model depends."""

    def __init__(
        self,
        store: Store,
        workers: Workers,
        spec: SystemSpec,
        text_key: str,
        resources: Mapping[str, Resource],
    ) -> None:
        self.store = store
        self.workers = workers
        self.spec = spec
        self.text_key = text_key
        self.resources = resources

    def trained(self, section: str, component: Component) -> Component:
        if not component.trains:
            return component
        return component.at(self.train(f"{section}.{component.name}", component).folder)

    def train(self, name: str, component: Component, then: Callable[[Path], None] | None = None) -> Step:
        """`then` adds to the folder once the plugin has filled it."""
        base = key_of([self.text_key, component.identity(training_only=True)])
        trace = self.store.root / f"{base}.reads"
        read = _traced(trace) & set(self.resources)

        def key() -> str:
            return key_of([base, {each: self.resources[each].key() for each in read}])

        def build(folder: Path) -> None:
            plugin = component.create(**vocabulary_attributes(self.spec.vocabularies))
            with component.plugin_class.blamed("training"):
                plugin.train(cast(TrainingContext, _Context(self, component, read)), folder)
            if then:
                then(folder)
            write_atomically(trace, json.dumps(sorted(read)))

        return self.store.find(name, key()) or self.store.build(name, build, key)


def _traced(trace: Path) -> set[str]:
    """What the plugin read last time. If that is lost, the step is not found, and is done again."""
    try:
        return set(json.loads(trace.read_bytes()))
    except (OSError, ValueError, TypeError):
        return set()


def vocabulary_attributes(vocabularies: Sequence[Vocabulary]) -> dict[str, Any]:
    return {"source_vocabulary": vocabularies[0], "target_vocabulary": vocabularies[1]}


class _Context:
    """The contract's TrainingContext, computed on demand."""

    def __init__(self, trainer: Trainer, component: Component, read: set[str]) -> None:
        self._trainer = trainer
        self._choice = component
        self._read = read
        self.workers = trainer.workers
        self.languages = trainer.spec.languages

    def __getattr__(self, name: str) -> Any:
        if name not in ("corpus", "alignments", "tuning", "entries", "final", "max_phrase_length", "seed"):
            raise AttributeError(f"the training context has no '{name}'")
        if name == "final" and name not in self._trainer.resources:
            return True
        if name not in self._trainer.resources:
            raise MtframeError(
                f"The plugin '{self._choice.plugin_class.name}' needs the run's {name}, and here is none. "
                "Name a config with --config and set its [data] train, give the plugin files of its own, "
                "or switch it off."
            )
        self._read.add(name)
        return self._trainer.resources[name].value()

    @property
    def verbatim(self) -> bool:
        return self._trainer.spec.frontend().writes_words

    def tokenize(self, lines: Iterable[str], side: Side) -> Iterator[Sequence[str]]:
        language = getattr(self._trainer.spec.frontend(), side)
        return language.words(lines) if language else map(str.split, lines)

    def shared(self, name: str, inputs: Mapping[str, Any], build: Callable[[Path], None]) -> Path:
        return self._trainer.store.step(
            name, {"text": self._trainer.text_key, "inputs": inputs}, build
        ).folder
