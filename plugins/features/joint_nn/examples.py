"""What the network learns from: each target word, its history, and the window around its affiliated source word.

The network numbers the words that it knows from FIRST_WORD; all others are UNKNOWN. BEGIN and END stand outside a
sentence. In a history, where END cannot occur, it means that the word is not known yet.
"""

from typing import NamedTuple

import numpy as np

from mtframe import BEGIN, END, FIRST_WORD, UNKNOWN, Array, Corpus, Ragged, Text
from mtframe.kit.kernel import lean_kernel

HISTORY = 3
BLANK = END
MIN_COUNT = 2
MOST_WORDS = 30_000


class Examples(NamedTuple):
    source_numbers: Array  # for each id of the corpus, the network's
    target_numbers: Array
    window: int
    source: Array  # all sentences, padded
    target: Array
    centres: Array  # for each example, the place of its affiliated word in `source`
    places: Array  # and its own in `target`

    @staticmethod
    def of(corpus: Corpus, links: Ragged, window: int) -> "Examples":
        source_numbers, target_numbers = _numbers(corpus.source), _numbers(corpus.target)
        source, source_places = padded(corpus.source.tokens, source_numbers, window)
        target, places = padded(corpus.target.tokens, target_numbers, HISTORY)
        bounds = corpus.source.tokens.bounds
        centres = source_places[affiliations(bounds[:-1], bounds[1:], corpus.target.tokens.bounds, links)]
        return Examples(source_numbers, target_numbers, window, source, target, centres, places)

    @property
    def sizes(self) -> tuple[int, int]:
        """Of the network's source and target vocabularies."""
        return int(self.source_numbers.max()) + 1, int(self.target_numbers.max()) + 1

    def take(self, rows: Array) -> tuple[Array, Array, Array]:
        """Windows, histories with the latest word first, and the words to predict."""
        places = self.places[rows]
        windows = self.source[self.centres[rows, None] + np.arange(-self.window, self.window + 1)]
        return windows, self.target[places[:, None] - np.arange(1, HISTORY + 1)], self.target[places]


def _numbers(text: Text) -> Array:
    counts = np.bincount(text.tokens.values, minlength=len(text.vocabulary))
    kept = np.argsort(-counts, kind="stable")[: min(MOST_WORDS, int((counts >= MIN_COUNT).sum()))]
    numbers = np.full(len(counts), UNKNOWN, np.int32)
    numbers[:FIRST_WORD] = np.arange(FIRST_WORD)
    numbers[kept] = FIRST_WORD + np.arange(len(kept))
    return numbers


def padded(sentences: Ragged, numbers: Array, margin: int) -> tuple[Array, Array]:
    """The network's words with `margin` times BEGIN before each sentence and END after it, and each word's place."""
    rows = np.arange(sentences.rows)
    places = np.arange(len(sentences.values)) + margin * (2 * sentences.row_of_value() + 1)
    words = np.full(len(places) + 2 * margin * len(rows), END, np.int32)
    words[(sentences.bounds[:-1] + 2 * margin * rows)[:, None] + np.arange(margin)] = BEGIN
    words[places] = numbers[sentences.values]
    return words, places


def affiliations(starts: Array, stops: Array, target_bounds: Array, links: Ragged) -> Array:
    """For each target word of some pairs, its source word, from its pair's `starts` up to its `stops`.

    That is the middle one of the words that it is linked to. An unlinked word takes that of the nearest linked
    word, the right one of two. In a pair without links, words follow the diagonal.
    """
    pair = links.row_of_value()
    points = links.values.astype(np.int64)
    words = target_bounds[pair] + points[:, 1]
    sources = starts[pair] + points[:, 0]
    lengths = np.diff(target_bounds)
    inside = (points >= 0).all(axis=1) & (points[:, 1] < lengths[pair]) & (sources < stops[pair])
    words = words[inside]
    sources = sources[inside]
    counts = np.bincount(words, minlength=target_bounds[-1])
    linked = counts > 0
    own = np.full(len(counts), -1, np.int64)
    own[linked] = sources[np.lexsort((sources, words))][(np.cumsum(counts) - counts // 2 - 1)[linked]]
    chosen = np.empty_like(own)
    _inherit(own, starts.astype(np.int64), stops.astype(np.int64), target_bounds, chosen)
    return chosen


@lean_kernel
def _inherit(own: Array, starts: Array, stops: Array, bounds: Array, chosen: Array) -> None:
    for pair in range(len(starts)):
        first, stop = bounds[pair], bounds[pair + 1]
        for word in range(first, stop):
            chosen[word] = starts[pair] + (word - first) * (stops[pair] - starts[pair]) // (stop - first)
            for distance in range(stop - first):
                if word + distance < stop and own[word + distance] >= 0:
                    chosen[word] = own[word + distance]
                    break
                if word - distance >= first and own[word - distance] >= 0:
                    chosen[word] = own[word - distance]
                    break
