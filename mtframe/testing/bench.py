"""The default system on the packaged corpus, made once in a process, for plugins to be tried in."""

import atexit
import logging
import math
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import attrs

from mtframe.config.config import Config
from mtframe.contracts.preprocessing import Caser, Tokenizer
from mtframe.contracts.reranker import Reranker
from mtframe.contracts.training import Side, TrainingContext
from mtframe.registry.components import Component
from mtframe.store.steps import Store
from mtframe.store.trainer import vocabulary_attributes
from mtframe.testing.small_corpus import SMALL_CORPUS
from mtframe.training.experiment import Experiment
from mtframe.training.models import calibrates
from mtframe.training.tuning_text import ScoredLists
from mtframe.translation.frontend import Frontend
from mtframe.translation.spec import load_metric
from mtframe.values.nbest import NBestLists
from mtframe.values.segments import Segment
from mtframe.values.text import Text
from mtframe.values.workers import Workers

NBEST = 20
_SENTENCES = 10
_AWKWARD_LINES = ("", "Xylo", "Der Zyx <s> kauft 77 Äpfel | in Qwerty.")
_CONFIG = """
[data]
source = "de"
target = "en"
train = "corpus/train"
tune = "corpus/tune"
test = "corpus/test"
"""


@attrs.frozen(eq=False)
class _Context(TrainingContext):
    frontend: Frontend = attrs.field(kw_only=True)

    def tokenize(self, lines: Iterable[str], side: Side) -> Iterator[Sequence[str]]:
        return iter(getattr(self.frontend, side).words(lines))


class Bench:
    """`lines` are what plugins are tried on: some of the tuning set, then a blank line and unknown words."""

    def __init__(self, folder: Path) -> None:
        shutil.copytree(SMALL_CORPUS, folder / "corpus")
        (folder / "config.toml").write_text(_CONFIG, "utf-8")
        config = self.config = Config.read(folder / "config.toml")
        self._experiment = Experiment(config, Store(folder / "cache", logging.DEBUG), Workers(1))
        loaded = self._experiment.untuned.load({})
        self.frontend = loaded.frontend
        self.corpus = self._experiment.prepared.corpus
        self.system = loaded.with_weights(loaded.first.initial_weights)
        self.first = self.system.first
        self._metric = load_metric(config.metric, self.frontend)
        assert self.frontend.target
        rows = [*self._experiment.tuning_rows[:_SENTENCES], *zip(_AWKWARD_LINES, _AWKWARD_LINES, strict=True)]
        self.lines = [row[0] for row in rows]
        self.references = [row[1:] for row in rows]
        self._references = [Text.from_words(self.frontend.target.words(row[1] for row in rows))]
        self.words = [list(self.frontend.read(line).words) for line in self.lines]
        self.together = Text.from_words(self.words, loaded.vocabulary)
        self.apart = [Text.from_words([words], loaded.vocabulary) for words in self.words]
        self.decoded = self.first.decode(self.together, NBEST)
        self.decoded_apart = [self.first.decode(sentence, NBEST) for sentence in self.apart]

    def attributes(self, choice: Component) -> dict[str, Any]:
        """What the contracts promise to set before a plugin is used."""
        assert self.frontend.source
        common: dict[str, Any] = dict(vocabulary_attributes(self._experiment.untuned.vocabularies))
        if issubclass(choice.cls, Tokenizer):
            return common | {"language": "de"}
        if issubclass(choice.cls, Caser):
            return common | {"tokenizer": self.frontend.source.tokenizer.plugin}
        if choice.plugin_class.kind.name in ("feature", "reordering"):
            return common | {"table_score_names": self.first.tables.score_names}
        return common | {"run_metric": self._metric.plugin, "members": {}}

    def train(self, choice: Component, folder: Path, jobs: int) -> Any:
        """Returns the instance that was trained."""
        plugin = choice.create(**self.attributes(choice))
        workers = Workers(jobs)
        folder.mkdir()
        with (
            choice.plugin_class.blamed("training"),
            tempfile.TemporaryDirectory(dir=folder.parent) as scratch,
        ):
            if isinstance(plugin, Reranker):
                plugin.fit(self._tuning_set(self.decoded.lists, workers), folder)
            elif isinstance(plugin, Caser):
                plugin.learn(Text.from_words(map(plugin.tokenizer.tokenize, _training_lines("de"))), folder)
            elif isinstance(plugin, Tokenizer):
                plugin.learn(_training_lines("de"), _training_lines("en"), folder)
            elif calibrates(choice):
                segments = [Segment(row[0]) for row in self._experiment.tuning_rows]
                references = [row[1:] for row in self._experiment.tuning_rows]
                plugin.calibrate(segments, references, self.system.translate_segments, folder)
            else:
                plugin.train(self._context(workers, Path(scratch)), folder)
        return plugin

    def _context(self, workers: Workers, scratch: Path) -> TrainingContext:
        tuning = self._experiment.trainer.resources["tuning"].value()
        alignments = self._experiment.alignments
        return _Context(
            self.corpus,
            alignments,
            tuning,
            workers=workers,
            scratch=scratch,
            languages=self.config.data.languages,
            entries=self._experiment.trainer.resources["entries"].value(),
            frontend=self.frontend,
        )

    def _tuning_set(self, lists: NBestLists, workers: Workers) -> Any:
        scored = ScoredLists.of(lists, self._references, self._metric)
        return scored.tuning_set(self.first.weights, 1, workers, self._experiment.config.registry)


def _training_lines(language: str) -> list[str]:
    return (SMALL_CORPUS / f"train.{language}").read_text("utf-8").splitlines()


@cache
def small_bench() -> Bench:
    folder = tempfile.mkdtemp(prefix="mtframe-bench-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Bench(Path(folder))


def same(one: Any, other: Any) -> bool:
    """For nested lists and dicts. Floats may differ by float32's rounding, and a missing value is 0."""
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        return all(same(one.get(name, 0.0), other.get(name, 0.0)) for name in {*one, *other})
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(same, one, other))
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-4, abs_tol=1e-4)
    return bool(one == other)


def repeatable(fault: Callable[[str], Exception], observe: Callable[[], Any]) -> Any:
    """What `observe` returns, if it does so twice."""
    results = observe()
    if not same(results, observe()):
        raise fault(
            "gives other results when it is asked the same again. Keep nothing on self between calls, and "
            "derive any randomness from the words."
        )
    return results


BATCH_FAULT = (
    "gives a sentence other results alone than in a batch. Read nothing of the other sentences, and use "
    "row numbers only as indices."
)
