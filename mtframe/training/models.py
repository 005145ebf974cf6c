"""Every component of a config, trained on one share of the data. Each step runs when first asked for."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from mtframe.config.config import Config
from mtframe.contracts.lines import LineStep
from mtframe.contracts.training import Corpus
from mtframe.corpus.data import Data, Row
from mtframe.corpus.prepare import Prepared
from mtframe.formats.lines import normalize
from mtframe.kit.storage import load_ragged, save_ragged
from mtframe.registry.components import Component
from mtframe.store.steps import Step, Store
from mtframe.store.trainer import Resource, Trainer, vocabulary_attributes
from mtframe.training.rewriting import rewrite
from mtframe.translation.spec import SystemSpec
from mtframe.translation.system import System
from mtframe.values.ragged import Ragged
from mtframe.values.segments import Entry
from mtframe.values.text import Text
from mtframe.values.workers import Workers

_PAIRS_CHECKED_AT_ONCE = 1 << 14


class Models:
    """The entries that plugins may look up are those of `data`, but for those with a source in `hidden`.

    Models are `final` if they are tested or given to the user.
    """

    def __init__(
        self,
        config: Config,
        store: Store,
        workers: Workers,
        prepared: Prepared,
        tuning_rows: Sequence[Row],
        data: Data,
        hidden: Sequence[Row],
        final: bool,
    ) -> None:
        self._config = config
        self._workers = workers
        self._tuning_rows = tuning_rows
        self._data = data
        self._final = final
        self._hidden = sorted({row[0] for row in hidden})
        self.prepared, self._rewriters = rewrite(prepared, config, store, workers)
        self.trainer = Trainer(store, workers, self.prepared.spec, self.prepared.key, self._resources())

    @cached_property
    def alignments(self) -> Ragged:
        return load_ragged(self._alignment_step.folder, "corpus_links", np.int16, 2)

    @property
    def has_alignments(self) -> bool:
        """Whether a component has asked for them so far."""
        return "_alignment_step" in vars(self)

    @cached_property
    def spec(self) -> SystemSpec:
        """Without what is fitted after tuning: the second pass, and line steps that calibrate."""
        spec = self.prepared.spec.with_section("metric", [self._config.metric])
        for section, components in (*self._config.parts.items(), ("decoder", [self._config.decoder])):
            trained = [self._trained(section, each) for each in components if not calibrates(each)]
            spec = spec.with_section(section, trained)
        return spec

    @cached_property
    def system(self) -> System:
        """Without weights."""
        return self.spec.load({})

    def _trained(self, section: str, component: Component) -> Component:
        if section == "text" and component.name in self._rewriters:
            return self._rewriters[component.name]
        return self.trainer.trained(section, component)

    def _resources(self) -> dict[str, Resource]:
        tables = [each for each in self._config.parts["tables"] if not each.cls.forces]
        longest = [each.all_options().get("max_length") for each in tables]
        resources = {
            "tuning": Resource(lambda: self._tuning_rows, self._tuning_corpus),
            "max_phrase_length": Resource.constant(max(filter(None, longest), default=7)),
            "final": Resource.constant(self._final),
            "seed": Resource.constant(self._config.general.seed),
        }
        if self._config.data.train:
            resources["corpus"] = Resource(lambda: self.prepared.key, lambda: self.prepared.corpus)
            resources["alignments"] = Resource(lambda: self._alignment_step.key, lambda: self.alignments)
            resources["entries"] = Resource(lambda: [self._data.identity(), self._hidden], self._entries)
        return resources

    def _entries(self) -> list[Entry]:
        hidden = set(self._hidden)
        return [each for each in self._data.entries(self._data.train) if normalize(each.source) not in hidden]

    def _tuning_corpus(self) -> Corpus:
        frontend = self.prepared.spec.frontend()
        vocabularies = self.prepared.spec.vocabularies
        assert frontend.source
        assert frontend.target
        source = frontend.source.words(row[0] for row in self._tuning_rows)
        target = frontend.target.words(next(filter(None, row[1:])) for row in self._tuning_rows)
        return Corpus(Text.from_words(source, vocabularies[0]), Text.from_words(target, vocabularies[1]))

    @cached_property
    def _alignment_step(self) -> Step:
        component = self._config.aligner
        corpus = self.prepared.corpus

        def align(folder: Path) -> None:
            aligner = component.load(folder, **vocabulary_attributes(self.prepared.spec.vocabularies)).plugin
            with component.plugin_class.blamed("aligning"):
                links = _checked_links(aligner.align(corpus, self._workers), corpus)
            save_ragged(folder, "corpus_links", links)

        return self.trainer.train("align", component, align)


def calibrates(component: Component) -> bool:
    return issubclass(component.cls, LineStep) and component.cls.calibrate is not LineStep.calibrate


def _checked_links(links: Ragged, corpus: Corpus) -> Ragged:
    values = np.ascontiguousarray(links.values, np.int16).reshape(-1, 2)
    if links.rows != len(corpus) or links.bounds[-1] != len(values):
        raise ValueError("it must return one row of links for each pair")
    for start in range(0, links.rows, _PAIRS_CHECKED_AT_ONCE):
        some = Ragged(values, links.bounds).section(start, start + _PAIRS_CHECKED_AT_ONCE)
        for positions, side in zip(some.values.T, (corpus.source, corpus.target), strict=True):
            lengths = np.repeat(side.section(start, start + some.rows).lengths, some.lengths)
            if ((positions < 0) | (positions >= lengths)).any():
                raise ValueError("it linked a position that its sentence does not have")
    return Ragged(values, np.asarray(links.bounds, np.int64))
