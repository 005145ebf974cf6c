"""Finding single pairs whose sides do not translate each other.

Each word has a usual translation. In a sound pair it stands on the other side as often as it does in the word's
other pairs; in a misaligned one, only by chance. The evidence is the log of the ratio of those two likelihoods.
"""

import numpy as np

from mtframe.contracts.training import Corpus
from mtframe.kit.links.linked_words import usual_translations
from mtframe.values.ragged import Array, Ragged

# The odds against a sound pair, as a log, from which it is doubted.
LEAST_EVIDENCE = 3.0
# No translation is certain, so no one word condemns a pair.
_SUREST = 0.8


def misaligned_rows(corpus: Corpus, links: Ragged) -> Array:
    if not len(links.values):
        return np.zeros(0, np.int64)
    source, target = corpus.source.tokens, corpus.target.tokens
    turned = Corpus(corpus.target, corpus.source), Ragged(links.values[:, ::-1], links.bounds)
    forward = _evidence(source, target, usual_translations(corpus, links))
    reverse = _evidence(target, source, usual_translations(*turned))
    return np.flatnonzero((forward + reverse) / 2 >= LEAST_EVIDENCE)


def _evidence(side: Ragged, other: Ragged, usual: Array) -> Array:
    """By pair, that it is misaligned."""
    rows, words = _unpacked(np.unique(_keys(side.row_of_value(), side.values)))
    is_there = np.isin(_keys(rows, usual[words]), _keys(other.row_of_value(), other.values))
    frequency = (np.bincount(other.values)[usual[words]] + 1) / (len(other.values) + 2)
    by_chance = np.minimum(1 - (1 - frequency) ** other.lengths[rows], _SUREST)
    # The pair itself is left out of its words' counts.
    found_elsewhere = np.bincount(words, is_there)[words] - is_there
    if_sound = ((found_elsewhere + by_chance) / np.bincount(words)[words]).clip(by_chance, _SUREST)
    ratios = np.where(is_there, by_chance / if_sound, (1 - by_chance) / (1 - if_sound))
    return np.bincount(rows, np.log(ratios), side.rows)


def _keys(first: Array, second: Array) -> Array:
    return first.astype(np.int64) << 32 | second


def _unpacked(keys: Array) -> tuple[Array, Array]:
    return keys >> 32, keys & 0xFFFFFFFF
