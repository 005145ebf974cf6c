"""Training a plugin as a step whose key covers just what the plugin read."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, cast

from mtframe.contracts.errors import MtframeError
from mtframe.contracts.training import Side, TrainingContext
from mtframe.contracts.vocabulary import Vocabulary
from mtframe.contracts.workers import Workers
from mtframe.pipeline.blueprint import Blueprint, Placed
from mtframe.pipeline.parts import Choice
from mtframe.pipeline.steps import Step, Store, key_of, write_atomically


class Resource(NamedTuple):
    """Something in the training context. Neither function is called unless a plugin wants it."""

    key: Callable[[], Any]
    value: Callable[[], Any]

    @staticmethod
    def constant(value: Any) -> "Resource":
        return Resource(lambda: value, lambda: value)


class Trainer:
    """`text_key` stands for the blueprint's vocabularies and text plugins, on which every model depends."""

    def __init__(
        self,
        store: Store,
        workers: Workers,
        blueprint: Blueprint,
        text_key: str,
        resources: Mapping[str, Resource],
    ) -> None:
        self.store, self.workers, self.blueprint = store, workers, blueprint
        self.text_key, self.resources = text_key, resources

    def place(self, section: str, choice: Choice) -> Placed:
        if not choice.trains:
            return Placed(choice, self.store.root / "untrained")
        return Placed(choice, self.train(f"{section}.{choice.name}", choice).folder)

    def train(self, name: str, choice: Choice, then: Callable[[Path], None] | None = None) -> Step:
        """`then` adds to the folder once the plugin has filled it."""
        base = key_of([self.text_key, choice.identity(training_only=True)])
        trace = self.store.root / f"{base}.reads"
        read = set(json.loads(trace.read_bytes())) if trace.is_file() else set()

        def key() -> str:
            return key_of([base, {each: self.resources[each].key() for each in read}])

        def build(folder: Path) -> None:
            plugin = choice.create(**vocabulary_attributes(self.blueprint.vocabularies))
            with choice.offer.blamed("training"):
                plugin.train(cast(TrainingContext, _Context(self, choice, read)), folder)
            if then:
                then(folder)
            write_atomically(trace, json.dumps(sorted(read)))

        return self.store.find(name, key()) or self.store.build(name, build, key)


def vocabulary_attributes(vocabularies: Sequence[Vocabulary]) -> dict[str, Vocabulary]:
    return {"source_vocabulary": vocabularies[0], "target_vocabulary": vocabularies[1]}


class _Context:
    """The contract's TrainingContext, computed on demand."""

    def __init__(self, trainer: Trainer, choice: Choice, read: set[str]) -> None:
        self._trainer, self._choice, self._read = trainer, choice, read
        self.workers, self.languages = trainer.workers, trainer.blueprint.languages

    def __getattr__(self, name: str) -> Any:
        if name not in ("corpus", "alignments", "tuning", "max_phrase_length", "seed"):
            raise AttributeError(f"the training context has no '{name}'")
        if name not in self._trainer.resources:
            raise MtframeError(
                f"The plugin '{self._choice.offer.name}' needs the run's {name}, and here is none. "
                "Name a config with --config and set its [data] train, give the plugin files of its own, "
                "or switch it off."
            )
        self._read.add(name)
        return self._trainer.resources[name].value()

    @property
    def verbatim(self) -> bool:
        return self._trainer.blueprint.frontend().writes_words

    def tokenize(self, lines: Iterable[str], side: Side) -> Iterator[Sequence[str]]:
        language = getattr(self._trainer.blueprint.frontend(), side)
        return language.words(lines) if language else map(str.split, lines)

    def shared(self, name: str, inputs: Mapping[str, Any], build: Callable[[Path], None]) -> Path:
        return self._trainer.store.step(
            name, {"text": self._trainer.text_key, "inputs": inputs}, build
        ).folder
