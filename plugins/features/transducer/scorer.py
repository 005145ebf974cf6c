"""The ensemble in the search. A state is the last two labels: the nearer << 32 | the farther.

A label's backward score needs the two labels after it, so it is paid two letters late, or at the word's end.
"""

from collections.abc import Mapping
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from mtframe import (
    BEGIN,
    UNKNOWN,
    Array,
    Entries,
    Options,
    Phrase,
    PhraseTable,
    Ragged,
    Spans,
    StatefulFeature,
    Text,
    Vocabulary,
)
from mtframe.kit.kernel import inner
from mtframe_plugins._letters.labels import Inventory

from .network import BACKWARD, FORWARD, Ensemble, Reading, log_probability, read_words

LEAST_PROPOSED = 0.01


@inner
def _follow(
    ensemble: Ensemble, reading: Reading, words: Array, word: int, start: int, labels: Array, state: int
) -> tuple[int, tuple[float, float]]:
    """`words` are the bounds of the words in the reading."""
    first = words[word]
    last = words[word + 1] - 1
    nearer = state >> 32
    farther = state & 0xFFFFFFFF
    forward = backward = 0.0
    for index in range(len(labels)):
        place = first + start + index
        label: Any = np.int64(labels[index])
        forward += log_probability(ensemble, reading, place, label, FORWARD, nearer, farther)
        if place - 2 >= first:
            backward += log_probability(ensemble, reading, place - 2, farther, BACKWARD, nearer, label)
        if place == last:
            if place > first:
                backward += log_probability(ensemble, reading, place - 1, nearer, BACKWARD, label, BEGIN)
            backward += log_probability(ensemble, reading, place, label, BACKWARD, BEGIN, BEGIN)
        farther = nearer
        nearer = label
    return nearer << 32 | farther, (forward, backward)


class LabelScorer(StatefulFeature):
    name = "transducer"
    score_names = ("forward", "backward")
    initial_weights = 0.7
    start_state = BEGIN << 32 | BEGIN
    context_free = False

    # Of one batch.
    reading: Reading
    words: Array
    word_of_option: Array
    labels: Ragged

    def __init__(
        self, ensemble: Ensemble, inventory: Inventory, source: Vocabulary, target: Vocabulary
    ) -> None:
        self.ensemble = ensemble
        self.inventory = inventory
        self.source_vocabulary = source
        self.target_vocabulary = target
        self._readings: WeakKeyDictionary[Text, Reading] = WeakKeyDictionary()

    def read(self, words: Text) -> Reading:
        """Remembered, since a batch is read for its proposals and for its scores, in every round of tuning."""
        if words not in self._readings:
            self._readings[words] = read_words(self.ensemble, words.ids(self.source_vocabulary))
        return self._readings[words]

    def prepare(self, options: Options) -> Mapping[str, Any]:
        labels = self.inventory.of_options(options, self.target_vocabulary)
        labels.values[labels.values >= self.ensemble.bias.shape[1]] = UNKNOWN
        return {
            "reading": self.read(options.sentences),
            "words": options.sentences.tokens.bounds,
            "word_of_option": options.sentence,
            "labels": labels,
        }

    def extend(self, state: int, phrase: Phrase) -> tuple[int, tuple[float, float]]:
        labels = self.labels.values[self.labels.bounds[phrase.row] : self.labels.bounds[phrase.row + 1]]
        word = self.word_of_option[phrase.row]
        return _follow(self.ensemble, self.reading, self.words, word, phrase.start, labels, state)


class Proposals(PhraseTable):
    """Each letter's likeliest labels, whether or not the letter ever wrote them."""

    name = "transducer"
    context_free = False
    max_length = 1
    table_limit = 0

    def __init__(self, scorer: LabelScorer) -> None:
        self._scorer = scorer

    def lookup(self, sentences: Text, spans: Spans) -> Entries:
        scorer = self._scorer
        reading = scorer.read(sentences)
        places = sentences.tokens.bounds[spans.sentence] + spans.start
        known = sentences.ids(scorer.source_vocabulary).values[places] != UNKNOWN
        span, rank = np.nonzero((reading.probabilities[places] >= LEAST_PROPOSED) & known[:, None])
        labels = reading.shortlists[places[span], rank]
        return scorer.inventory.entries(span, labels, np.zeros((len(span), 0)), scorer.target_vocabulary)
