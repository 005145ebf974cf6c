"""Model 1's probability of generated words f given l words e, where e_0 is the null word:

    log p(f | e) = Σ_j log( Σ_{i=0..l} max(t(f_j | e_i), floor) / (l + 1) )

The constant for the length of f is left out, since it ranks nothing.
"""

import math

import attrs
import numpy as np

from mtframe import Array, NBestLists, Options, PhraseFeature, Ragged, SentenceFeature
from mtframe.kit.kernel import inner, lean_kernel
from mtframe.kit.links.lexicon import FORWARD, REVERSE, Lexicon, find_slot


@attrs.define(eq=False)
class TargetGivenSource(PhraseFeature):
    lexicon: Lexicon
    floor: float

    def score_all(self, options: Options) -> Array:
        source = options.sentences.ids(self.source_vocabulary)
        target = options.target.ids(self.target_vocabulary)
        words = len(self.target_vocabulary)
        scores = np.zeros(len(options))
        sentence = options.sentence.astype(np.int64)
        _score_targets(
            self.lexicon, self.floor, source, target, sentence, np.full(words, -1), np.empty(words), scores
        )
        return scores


@attrs.define(eq=False)
class SourceGivenTarget(SentenceFeature):
    lexicon: Lexicon
    floor: float

    def score_all(self, lists: NBestLists) -> Array:
        source = lists.sentences.ids(self.source_vocabulary)
        target = lists.target.ids(self.target_vocabulary)
        scores = np.zeros(len(lists))
        _score_sources(self.lexicon, self.floor, source, target, lists.sentence, scores)
        return scores


@inner
def _word_score(lexicon: Lexicon, floor: float, direction: int, word: int, given: Ragged, row: int) -> float:
    null = lexicon.target_given_null if direction == FORWARD else lexicon.source_given_null
    total = max(null[word], floor)
    for position in range(given.bounds[row], given.bounds[row + 1]):
        other = given.values[position]
        slot = find_slot(lexicon, other, word) if direction == FORWARD else find_slot(lexicon, word, other)
        total += max(lexicon.probabilities[slot, direction], floor)
    return math.log(total / (given.bounds[row + 1] - given.bounds[row] + 1))


@lean_kernel
def _score_targets(
    lexicon: Lexicon, floor: float, source: Ragged, target: Ragged, sentence: Array,
    known_for: Array, known: Array, scores: Array,
) -> None:  # fmt: skip
    """A sentence's options repeat their words, so `known[word]` is kept for the sentence `known_for[word]`."""
    for row in range(len(scores)):
        for position in range(target.bounds[row], target.bounds[row + 1]):
            word = target.values[position]
            if known_for[word] != sentence[row]:
                known_for[word] = sentence[row]
                known[word] = _word_score(lexicon, floor, FORWARD, word, source, sentence[row])
            scores[row] += known[word]


@lean_kernel
def _score_sources(
    lexicon: Lexicon, floor: float, source: Ragged, target: Ragged, sentence: Array, scores: Array
) -> None:
    for row in range(len(scores)):
        for position in range(source.bounds[sentence[row]], source.bounds[sentence[row] + 1]):
            scores[row] += _word_score(lexicon, floor, REVERSE, source.values[position], target, row)
