"""A kind of job, with the settings that suit it. Write `recognizes`, and a TOML file of presets."""

import tomllib
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import attrs

from mtframe.contracts.plugin import Plugin
from mtframe.values.translation import Translation

Settings = dict[str, Any]
Pair = tuple[str, str]


@attrs.frozen(slots=False)
class Sample:
    """What a task can know of a run. Text is read only when it is asked for."""

    languages: tuple[str, str]
    files: Sequence[Path]  # of the training corpus
    config: Mapping[str, Any]  # as the user wrote it
    _read: Callable[[str], Sequence[Pair]]

    @cached_property
    def pairs(self) -> Sequence[Pair]:
        """The training pairs, normalised; of a large corpus, the first 20,000."""
        return self._read("train")

    @cached_property
    def tuning_pairs(self) -> Sequence[Pair]:
        """The same of the tuning set. None are there if it is to be held out."""
        return self._read("tune")


class TestedSet(NamedTuple):
    """A test set and what became of it. Each field has an entry for each line."""

    sources: Sequence[str]
    references: Sequence[Sequence[str]]
    translations: Sequence[Sequence[Translation]]  # the best, and the runners-up that the task asks for
    seen: Sequence[bool]  # whether the source is in the training data


class Findings(NamedTuple):
    """`figures` join the test set's scores in `results.json`. `tables` are for the report, by title."""

    figures: Mapping[str, Any] = {}
    tables: Mapping[str, Sequence[Sequence[str]]] = {}  # the first row is the header


class Task(Plugin, ABC):
    """Chosen by `task`, or else by asking each. The one with `default = True` takes what no other recognises."""

    # Tasks are asked from the lowest to the highest.
    position: ClassVar[int] = 50
    # The tables [always], [fast], [default] and [best], each written like a config.
    preset_file: ClassVar[Path]
    # How many translations of each line `findings` is given. With 0 it is not called.
    findings_nbest: ClassVar[int] = 0
    # Whether a line may well be its own answer. If not, a run warns of such pairs.
    expects_copies: ClassVar[bool] = False

    @abstractmethod
    def recognizes(self, sample: Sample) -> str | None:
        """If this is its job: the reason, to follow "since", such as "each line holds one word"."""

    def settings(self, preset: str, sample: Sample) -> Settings:
        """What the run takes where its config is silent. Extend this for settings that depend on the data."""
        return self.stated_settings(preset)

    @classmethod
    def stated_settings(cls, preset: str) -> Settings:
        presets = tomllib.loads(cls.preset_file.read_text("utf-8"))
        return merged(presets.get("always", {}), presets.get(preset, {}))

    def findings(self, tested: TestedSet) -> Findings:
        """What this job's users want to know of a test, beyond its scores."""
        return Findings()


def merged(under: Mapping[str, Any], over: Mapping[str, Any]) -> Settings:
    """Nested tables, with the values of `over` where both have one."""
    both = dict(under)
    for key, value in over.items():
        nested = isinstance(value, Mapping) and isinstance(both.get(key), Mapping)
        both[key] = merged(both[key], value) if nested else value
    return both
