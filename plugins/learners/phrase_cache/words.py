"""Words as 64-bit hashes, so that new ones need no vocabulary. Nothing that is stored holds a hash."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from mtframe import FIRST_WORD, UNKNOWN, Array, Ragged, Text, Vocabulary

_hashes_of: WeakKeyDictionary[Vocabulary, Array] = WeakKeyDictionary()
# A word of this rank in the training corpus has rarity 1, like a new one.
_RAREST_RANK = 20_000


def hashes(words: Sequence[str]) -> Array:
    return np.fromiter(map(hash, words), np.int64, len(words))


def hashed(text: Text) -> Ragged:
    vocabulary, tokens = text.vocabulary, text.tokens.values
    if vocabulary not in _hashes_of:
        _hashes_of[vocabulary] = hashes(vocabulary.words)
    values = _hashes_of[vocabulary].take(tokens, mode="clip")
    if text.extra:
        outside = tokens >= len(vocabulary)
        values[outside] = hashes(text.extra)[tokens[outside] - len(vocabulary)]
    return Ragged(values, text.tokens.bounds)


def rarities(vocabulary: Vocabulary) -> Array:
    """By id, from 0 to 1. Ids are in order of frequency, and by Zipf's law log rank is about surprisal."""
    ranks = np.maximum(np.arange(len(vocabulary)) - FIRST_WORD, 0) + 2
    rarity = np.minimum(np.log(ranks) / np.log(_RAREST_RANK), 1.0)
    rarity[UNKNOWN] = 1.0
    return rarity
