"""Folds of an aligned corpus, on which reordering models are tested as classifiers of orientation."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from mtframe import Array, Corpus, Options, TrainingContext
from mtframe.kit.phrases.extraction import AlignedCorpus
from mtframe.kit.phrases.fingerprints import ABSENT, Numbering, Slices, find
from mtframe.kit.phrases.pair_scores import pair_keys
from mtframe.kit.reordering import CLASSES
from mtframe.kit.reordering.instances import Unit, as_options, classes_of

# From options to scores of shape (options, neighbours, classes), which are log-probabilities up to a constant.
Classify = Callable[[Options], Array]


class Tally(NamedTuple):
    confusion: Array  # (whether the pair is known, neighbour, true class, predicted class)
    surprise: float  # the sum of -log p(true class)

    def plus(self, other: "Tally") -> "Tally":
        return Tally(self.confusion + other.confusion, self.surprise + other.surprise)


def assign_folds(corpus: Corpus, folds: int, seed: int) -> Array:
    """Each pair's fold. The copies of a source sentence share one."""
    sentences = Numbering()
    numbers = sentences.add(Slices.of_rows(corpus.source.tokens).fingerprints())[0]
    return np.random.default_rng(seed).permutation(len(sentences))[numbers] % folds


class Fold:
    """`training` holds the pairs that are not `held_out`. A phrase pair is known if it is extracted from them."""

    def __init__(self, whole: TrainingContext, held_out: Array) -> None:
        rest = np.flatnonzero(~held_out)
        own = np.flatnonzero(held_out)
        self.training = attrs.evolve(
            whole, corpus=whole.corpus.take(rest), alignments=whole.alignments.take(rest)
        )
        self._trained_on = AlignedCorpus(self.training.corpus, self.training.alignments)
        self._tested_on = AlignedCorpus(whole.corpus.take(own), whole.alignments.take(own))
        self._limit = whole.max_phrase_length
        self._workers = whole.workers
        self._totals: dict[Unit, Array] = {}

    def totals(self, unit: Unit) -> Array:
        """(neighbours, classes): the training instances."""

        def count(extracted: Array) -> Array:
            classes = classes_of(self._trained_on, extracted, unit)
            return np.stack([np.bincount(column, minlength=len(CLASSES)) for column in classes.T])

        if unit not in self._totals:
            self._totals[unit] = np.sum(list(self._trained_on.map(count, self._limit, self._workers)), axis=0)
        return self._totals[unit]

    def test(self, classify: Classify, unit: Unit) -> Tally:
        """A tie goes to the class that was commoner in training, so a model with no opinion is the baseline."""
        preference = np.argsort(-self.totals(unit), axis=1, kind="stable")
        size = len(CLASSES)
        confusion = np.zeros((2, 2, size, size), np.int64)
        surprise = 0.0
        for extracted, known in self._chunks:
            scores = classify(as_options(self._tested_on, extracted))
            classes = classes_of(self._tested_on, extracted, unit)
            for side, (order, truth) in enumerate(zip(preference, classes.T, strict=True)):
                logits = np.ascontiguousarray(scores[:, side].T)
                predicted = order[logits[order].argmax(axis=0)]
                cells = (known * size + truth) * size + predicted
                confusion[:, side] += np.bincount(cells, minlength=2 * size**2).reshape(2, size, size)
                logits = logits - logits.max(axis=0)
                surprise += (np.log(np.exp(logits).sum(axis=0)) - logits[truth, np.arange(len(truth))]).sum()
        return Tally(confusion, float(surprise))

    @cached_property
    def _chunks(self) -> list[tuple[Array, Array]]:
        """Held-out instances, and whether each is a known pair."""

        def keys(aligned: AlignedCorpus, extracted: Array) -> Array:
            return pair_keys(aligned.source(extracted), aligned.target(extracted))

        pairs = Numbering()
        trained = self._trained_on
        tested = self._tested_on
        for found in trained.map(lambda extracted: keys(trained, extracted), self._limit, self._workers):
            pairs.add(found)

        def marked(extracted: Array) -> tuple[Array, Array]:
            return extracted, find(pairs.slots, keys(tested, extracted)) != ABSENT

        return [chunk for chunk in tested.map(marked, self._limit, self._workers) if len(chunk[0])]
