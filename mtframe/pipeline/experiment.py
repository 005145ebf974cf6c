"""The steps from a config to a tested system. Each runs when first asked for, unless the store has it."""

import json
import logging
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from mtframe.contracts.errors import MtframeError
from mtframe.contracts.nbest import Weights
from mtframe.contracts.ragged import Ragged
from mtframe.contracts.text import Text
from mtframe.contracts.training import Corpus
from mtframe.contracts.workers import Workers
from mtframe.kit import bleu
from mtframe.kit.storage import load_ragged, save_ragged
from mtframe.pipeline import registry as kinds
from mtframe.pipeline.blueprint import Blueprint, Loaded, Placed
from mtframe.pipeline.config import Config
from mtframe.pipeline.data import Row
from mtframe.pipeline.evaluation import evaluate
from mtframe.pipeline.parts import Choice
from mtframe.pipeline.prepare import prepare
from mtframe.pipeline.rewriting import rewrite
from mtframe.pipeline.space import with_features_in_batches
from mtframe.pipeline.steps import Step, Store, key_of
from mtframe.pipeline.system import SecondPass
from mtframe.pipeline.training import Resource, Trainer, vocabulary_attributes
from mtframe.pipeline.tuning import TuningText, starting_weights, tune, tuning_set

log = logging.getLogger(__name__)

_PAIRS_CHECKED_AT_ONCE = 1 << 14


class Experiment:
    def __init__(self, config: Config, store: Store, workers: Workers) -> None:
        workers = attrs.evolve(workers, memory=config.general.memory_bytes, scratch=store.root)
        self.config, self._store, self._workers = config, store, workers
        if config.reranker and getattr(config.reranker.offer.cls, "reads_references", False):
            name = config.reranker.name
            raise MtframeError(
                f"{config.path}: [rerank] '{name}' reads the references, so it cannot translate."
            )
        # These are read first, so that a faulty one is refused before any work.
        data = config.data
        tune_rows = data.read(data.tune or ())
        self.test_sets = {dataset.name: data.read([dataset]) for dataset in data.test or ()}
        self.prepared, self._rewriters = rewrite(prepare(config, store, workers), config, store, workers)
        if data.test is None:
            self.test_sets = {"test": self.prepared.held_out("test")}
        if data.tune is None:
            tune_rows = self.prepared.held_out("tune")
        self.tuning_rows = [row for row in tune_rows if row[0] and any(row[1:])]
        longest = [
            choice.all_options().get("max_length") for choice in config.parts["tables"] if not _forces(choice)
        ]
        resources = {
            "corpus": Resource(lambda: self.prepared.key, lambda: self.prepared.corpus),
            "alignments": Resource(lambda: self._alignment_step.key, lambda: self.alignments),
            "tuning": Resource(lambda: self.tuning_rows, self._tuning_corpus),
            "max_phrase_length": Resource.constant(max(filter(None, longest), default=7)),
            "seed": Resource.constant(config.general.seed),
        }
        if not data.train:
            del resources["corpus"], resources["alignments"]
        self.trainer = Trainer(store, workers, self.prepared.blueprint, self.prepared.key, resources)

    @cached_property
    def alignments(self) -> Ragged:
        return load_ragged(self._alignment_step.folder, "corpus_links", np.int16, 2)

    @cached_property
    def untuned(self) -> Blueprint:
        """Every part trained, but for the second pass."""
        blueprint = self.prepared.blueprint
        for section, choices in (*self.config.parts.items(), ("decoder", [self.config.decoder])):
            done = self._rewriters if section == "text" else {}
            blueprint = blueprint.with_section(
                section, [done.get(choice.name) or self.trainer.place(section, choice) for choice in choices]
            )
        return blueprint

    @cached_property
    def tuned(self) -> dict[str, Any]:
        """The first pass's `weights`, and the figures of its `rounds`."""
        config, first = self.config, self._loaded.first
        sparse = [scorer.name for scorer in first.scorers if scorer.feature.sparse]
        start = starting_weights(first.initial_weights, config.tuning, sparse)
        rows = self._split_rows[0]
        if not config.tuning.enabled or not rows or not (start or sparse):
            if config.tuning.enabled and not rows:
                log.warning(
                    "There is no tuning set, so the starting weights are kept. Name one in [data] tune."
                )
            return {"weights": start, "rounds": []}
        tuner = self._tuner_for(sparse)

        def build(folder: Path) -> None:
            text = TuningText.read(self._loaded, rows, config.tuning.nbest)
            model = attrs.evolve(first, weights=start, tables=first.tables.without_forcing())
            weights, rounds = tune(
                model, text, tuner, config.tuning, config.tuning_seed, self._workers, config.registry
            )
            (folder / "tuned.json").write_text(json.dumps({"weights": weights, "rounds": rounds}), "utf-8")

        later = {scorer.name for scorer in self._loaded.second.scorers}
        parts = [
            (section, placed)
            for section, placed in self.untuned
            if section != "features" or placed.choice.name not in later
        ]
        inputs = {
            "system": self._identity(_tuned_with(parts)),
            "rows": rows,
            "tuning": [
                tuner.identity(),
                start,
                config.tuning.rounds,
                config.tuning.nbest,
                config.tuning_seed,
            ],
        }
        return dict(json.loads((self._store.step("tune", inputs, build).folder / "tuned.json").read_bytes()))

    @property
    def weights(self) -> Weights:
        return dict(self.tuned["weights"])

    @cached_property
    def blueprint(self) -> Blueprint:
        """With the second pass, if there is a reranker or a sentence feature."""
        config, scorers = self.config, self._loaded.second.scorers
        if not config.reranker and not scorers:
            return self.untuned
        sparse = [each.name for each in (*self._loaded.first.scorers, *scorers) if each.feature.sparse]
        choice, rows, weights = config.reranker or self._tuner_for(sparse), self._split_rows[1], self.weights
        if not rows:
            raise MtframeError(f"{config.path}: a second pass needs a tuning set. Name one in [data] tune.")

        def build(folder: Path) -> None:
            text = TuningText.read(self._loaded, rows, config.reranking.nbest)
            first = self._loaded.with_weights(weights).first
            first = attrs.evolve(first, tables=first.tables.without_forcing())
            lists = text.decode(first, config.reranking.nbest, self._workers, "Decoding to rerank")
            lists = with_features_in_batches(lists, scorers, self._workers)
            statistics = bleu.statistics(lists.target, lists.bounds, text.references)
            start = {
                name: weight for scorer in scorers for name, weight in scorer.initial_weights.items()
            } | dict(weights)
            problem = tuning_set(
                lists, statistics, text.references, start, config.tuning_seed, self._workers, config.registry
            )
            with choice.offer.blamed("training"):
                choice.create(**vocabulary_attributes(self.untuned.vocabularies)).fit(problem, folder)

        inputs = {
            "system": self._identity(_tuned_with(self.untuned)),
            "rows": rows,
            "reranking": [choice.identity(), weights, config.reranking.nbest, config.tuning_seed],
        }
        placed = Placed(choice, self._store.step("rerank", inputs, build).folder)
        return attrs.evolve(
            self.untuned.with_section("rerank", [placed]), rerank_nbest=config.reranking.nbest
        )

    @cached_property
    def key(self) -> str:
        """Stands for the finished system."""
        return key_of(
            [
                self.weights,
                self._identity(list(self.blueprint)),
                self.blueprint.rerank_nbest,
                self.blueprint.split_sentences,
            ]
        )

    @cached_property
    def finished(self) -> Loaded:
        loaded, rerankers = self._loaded.with_weights(self.weights), self.blueprint.parts("rerank")
        if not rerankers:
            return loaded
        return loaded._replace(
            second=SecondPass(loaded.second.scorers, rerankers[0], self.blueprint.rerank_nbest)
        )

    def test(self, name: str) -> Step:
        """The folder is as `evaluate` fills it."""
        rows = self.test_sets[name]
        inputs = {"system": self.key, "rows": rows}
        return self._store.step(
            f"test.{name}", inputs, lambda folder: evaluate(self.finished, rows, self._workers, folder)
        )

    @cached_property
    def _loaded(self) -> Loaded:
        return self.untuned.load({})

    @cached_property
    def _alignment_step(self) -> Step:
        choice, corpus = self.config.aligner, self.prepared.corpus

        def align(folder: Path) -> None:
            aligner = choice.load(
                folder, **vocabulary_attributes(self.prepared.blueprint.vocabularies)
            ).plugin
            with choice.offer.blamed("aligning"):
                save_ragged(
                    folder, "corpus_links", _checked_links(aligner.align(corpus, self._workers), corpus)
                )

        return self.trainer.train("align", choice, align)

    @cached_property
    def _split_rows(self) -> tuple[Sequence[Row], Sequence[Row]]:
        """The tuning set of the first pass, and that of the second."""
        rows, reranker = self.tuning_rows, self.config.reranker
        size = int(len(rows) * reranker.create().held_out) if reranker else 0
        if not 0 < size < len(rows):
            return rows, rows
        order = np.random.default_rng(self.config.general.seed).permutation(len(rows))
        return [rows[index] for index in np.sort(order[size:])], [
            rows[index] for index in np.sort(order[:size])
        ]

    def _tuning_corpus(self) -> Corpus:
        frontend, vocabularies = self.prepared.blueprint.frontend(), self.prepared.blueprint.vocabularies
        assert frontend.source
        assert frontend.target
        source = frontend.source.words(row[0] for row in self.tuning_rows)
        target = frontend.target.words(next(filter(None, row[1:])) for row in self.tuning_rows)
        return Corpus(Text.from_words(source, vocabularies[0]), Text.from_words(target, vocabularies[1]))

    def _tuner_for(self, sparse: Sequence[str]) -> Choice:
        """The config's, unless it was left to the default and that cannot weigh these sparse features."""
        config = self.config
        if not sparse or getattr(config.tuner.offer.cls, "takes_sparse", False):
            return config.tuner
        able = [
            each
            for each in config.registry.offers()
            if each.kind is kinds.TUNER and getattr(each.cls, "takes_sparse", False)
        ]
        if "use" in config.table["tune"] or not able:
            raise MtframeError(
                f"{config.path}: the tuner '{config.tuner.name}' cannot weigh the sparse feature '{sparse[0]}'. "
                f"Set [tune] use to one of: {', '.join(each.name for each in able)}."
            )
        offer = min(able, key=lambda each: each.origin != "mtframe")
        log.info("Tuning with '%s', since the feature '%s' is sparse.", offer.name, sparse[0])
        return Choice(offer.name, offer, {})

    def _identity(self, parts: Sequence[tuple[str, Placed]]) -> list[Any]:
        """A trained part's folder is named for its key."""
        described = [
            [section, choice.name, choice.identity(), folder.name] for section, (choice, folder) in parts
        ]
        return [self.prepared.key, *described]


def _forces(choice: Choice) -> bool:
    return getattr(choice.offer.cls, "forces", False)


def _tuned_with(parts: Iterable[tuple[str, Placed]]) -> list[tuple[str, Placed]]:
    return [(section, placed) for section, placed in parts if not _forces(placed.choice)]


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
