"""Telling transliterations from other translations, by EM (Sajjad, Fraser and Schmid 2012).

p(target | source) = share × p(its letters write the target) + (1 − share) × p(any letters write the target)
"""

from collections.abc import Sequence
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from mtframe import Array, Corpus, Ragged, Text, bounds_of
from mtframe.kit.links.linked_words import linked_places
from mtframe_plugins._letters.lattice import best_lengths, build_lattice, expected_counts, path_sums

WORD_LENGTHS = range(3, 16)
LONGEST_LABEL = 3
ITERATIONS = 15
# It bounds time and memory. Rare words are taken first, since they are the most like unknown ones.
MOST_PAIRS = 20_000
# Taken off each count, so that a pair cannot explain itself by labels of its own.
DISCOUNT = 3.0
# At the start, a label weighs this much for each letter that it has more or less than one.
LONG = 0.1
SURE = 0.95
_UNSEEN = 1e-9


class Mined(NamedTuple):
    source: str  # in lower case
    labels: list[str]  # what each of its letters writes, in lower case
    is_capitalised: bool


def linked_words(corpus: Corpus, links: Ragged) -> list[tuple[str, str]]:
    """The distinct pairs that are linked to each other alone, and have no letter in common."""
    sides = corpus.source, corpus.target
    places = linked_places(corpus, links)
    one_to_one = np.logical_and(*(np.bincount(each)[each] == 1 for each in places))
    ids = [side.tokens.values[each[one_to_one]] for side, each in zip(sides, places, strict=True)]
    # Frequent words have low ids.
    rarest_first = np.unique(np.stack(ids, axis=1), axis=0)[::-1].tolist()
    words = (
        (corpus.source.vocabulary.words[source].lower(), corpus.target.vocabulary.words[target])
        for source, target in rarest_first
    )
    return list(islice((each for each in words if _may_be_transliterated(*each)), MOST_PAIRS))


def is_word(text: str) -> bool:
    """Of letters, and the marks that spell vowels in many scripts."""
    import regex

    return bool(regex.fullmatch(r"[\p{L}\p{M}]+", text))


def _may_be_transliterated(source: str, target: str) -> bool:
    if len(source) not in WORD_LENGTHS or len(target) not in WORD_LENGTHS:
        return False
    return set(source).isdisjoint(target.lower()) and is_word(source + target)


def mine(pairs: Sequence[tuple[str, str]]) -> list[Mined]:
    if not pairs:
        return []
    sources = Text.from_words(source for source, _ in pairs).tokens
    targets = Text.from_words(target.lower() for _, target in pairs).tokens
    by_sound = Channel(sources, targets)
    # With all letters alike, it knows as much of the target's spelling, and nothing of the source's.
    by_chance = Channel(Ragged(np.zeros_like(sources.values), sources.bounds), targets)
    posteriors = np.full(len(pairs), 0.5)
    for _ in range(ITERATIONS):
        share = posteriors.mean()
        if_sound = share * by_sound.fitted(posteriors)
        if_chance = (1 - share) * by_chance.fitted(1 - posteriors)
        posteriors = if_sound / (if_sound + if_chance)
    lengths = by_sound.label_lengths()
    return [_labelled(*pairs[row], lengths.row(row)) for row in np.flatnonzero(posteriors > SURE).tolist()]


class Channel:
    """p(label | letter), where each letter of a source word writes a label of some target letters."""

    def __init__(self, sources: Ragged, targets: Ragged) -> None:
        self._bounds = sources.bounds
        self._lattice = build_lattice(sources, targets, LONGEST_LABEL)
        _, example, self._parameter = np.unique(self._lattice.key, return_index=True, return_inverse=True)
        self._letter = self._lattice.letter[example]
        self._weights = LONG ** np.abs(self._lattice.length[example] - 1.0)

    def fitted(self, pair_counts: Array) -> Array:
        """One step of EM. Returns each pair's probability afterwards."""
        counts = expected_counts(self._lattice, self._parameter, self._weights, pair_counts)
        totals = np.bincount(self._letter, counts).clip(_UNSEEN)
        self._weights = ((counts - DISCOUNT) / totals[self._letter]).clip(_UNSEEN)
        return path_sums(self._lattice, self._parameter, self._weights)

    def label_lengths(self) -> Ragged:
        log_weights = np.log(self._weights[self._parameter])
        return Ragged(best_lengths(self._lattice, log_weights, self._bounds), self._bounds)


def _labelled(source: str, target: str, lengths: Array) -> Mined:
    cuts = bounds_of(lengths).tolist()
    labels = [target.lower()[start:stop] for start, stop in pairwise(cuts)]
    return Mined(source, labels, target[0].isupper())
