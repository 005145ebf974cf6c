"""The n-gram model of the corpus's operation sequences."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtframe import FIRST_WORD, UNKNOWN, Array, Corpus, Ragged
from mtframe.kit.ngram.automaton import Automaton, build_automaton, load_automaton, save_automaton
from mtframe.kit.ngram.kneser_ney import estimate_symbols
from mtframe.kit.storage import load_array, require, require_indices, save_array
from mtframe_plugins._word_classes import induce_classes

from .cepts import ENTRY, Inventory, Pairs, Steps, generating_steps, number
from .moves import MOST_MOVES, write_sequences
from .symbols import FIRST_LEXICAL


class Units(NamedTuple):
    """What operations are made of: words, or their classes."""

    source: Array  # int32, by word id
    target: Array
    twins: Array  # int32, by source unit, as `generating_steps` takes them

    @staticmethod
    def words(corpus: Corpus) -> "Units":
        """Words that are seen once, and translated as themselves, teach the model about unknown ones."""
        source, target = corpus.source.vocabulary, corpus.target.vocabulary
        same = source.map_to(target)
        once = np.bincount(corpus.source.tokens.values, minlength=len(source)) == 1
        twins = np.where(once & (same != UNKNOWN), same, np.int32(-1))
        return Units(np.arange(len(source), dtype=np.int32), np.arange(len(target), dtype=np.int32), twins)

    @staticmethod
    def classes(corpus: Corpus, count: int) -> "Units":
        source, target = (
            induce_classes(side.tokens, len(side.vocabulary), count)
            for side in (corpus.source, corpus.target)
        )
        return Units(source, target, np.full(FIRST_WORD + count, -1, np.int32))

    def steps(self, pairs: Pairs) -> Steps:
        target = Ragged(self.target.take(pairs.target.values), pairs.target.bounds)
        return generating_steps(
            pairs._replace(source=self.source.take(pairs.source), target=target), self.twins
        )


class SequenceModel(NamedTuple):
    units: Units
    inventory: Inventory
    automaton: Automaton

    @staticmethod
    def train(corpus: Corpus, links: Ragged, units: Units, order: int) -> "SequenceModel":
        source = corpus.source.tokens
        steps = units.steps(
            Pairs(source.values, source.bounds[:-1], source.bounds[1:], corpus.target.tokens, links)
        )
        keys = np.unique(steps.operations)
        keys = keys[(keys < 0) | (keys >= FIRST_LEXICAL)]
        inventory = Inventory.of(keys)
        number(inventory, steps.operations)
        operations = np.empty(len(steps.operations) + MOST_MOVES * len(source.values), np.int32)
        bounds = np.zeros_like(steps.bounds)
        write_sequences(steps, operations, bounds)
        model = estimate_symbols(Ragged(operations[: bounds[-1]], bounds), FIRST_LEXICAL + len(keys), order)
        return SequenceModel(units, inventory, build_automaton(model))

    def save(self, folder: Path) -> None:
        for name, array in self.units._asdict().items():
            save_array(folder, f"units.{name}", array)
        for name, array in self.inventory._asdict().items():
            save_array(folder, f"inventory.{name}", array)
        save_automaton(folder, self.automaton)

    @staticmethod
    def load(folder: Path, source_words: int, target_words: int) -> "SequenceModel":
        units = Units(*(load_array(folder, f"units.{name}", np.int32) for name in Units._fields))
        fits = (len(units.source), len(units.target)) == (source_words, target_words)
        require(fits, folder, "it does not fit the vocabularies")
        require_indices(units.source, len(units.twins), folder / "units.source.npy")
        entries = load_array(folder, "inventory.entries", ENTRY)
        pilots = load_array(folder, "inventory.pilots", np.uint16)
        require(len(entries) > 0 and len(pilots) > 0, folder, "it has no operations")
        size = FIRST_LEXICAL + int(np.count_nonzero(entries["id"]))
        require_indices(entries["id"], size, folder / "inventory.entries.npy")
        return SequenceModel(units, Inventory(entries, pilots), load_automaton(folder, size))
