"""An automaton as the back-off model that it was built from, so that no model need be stored twice.

Each transition is an n-gram: its state's context and its word. States are numbered by length, so sorting the
transitions by state sorts them by order, and the first that leads to a state is that state's own n-gram.
"""

import numpy as np

from mtframe.kit.ngram.automaton import BLANK_STATE, LN_10, Automaton
from mtframe.kit.ngram.model import BackoffModel
from mtframe.kit.ngram.trie import EMPTY, Trie
from mtframe.values.vocabulary import Vocabulary


def unfold(automaton: Automaton, vocabulary: Vocabulary) -> BackoffModel:
    """For writing only: the trie has no suffixes. Its order is at least 2, as KenLM needs."""
    unigrams = automaton.unigrams
    slots = automaton.slots[automaton.slots["key"] != 0]
    slots = slots[np.argsort(slots["key"])]
    # Row 0 is the empty n-gram, whose state is the blank one.
    state = np.concatenate([np.zeros(1 + len(unigrams), np.int64), slots["key"] >> 32])
    word = np.concatenate([[0], np.arange(len(unigrams)), slots["key"] & 0xFFFFFFFF]).astype(np.int32)
    target = np.concatenate([[BLANK_STATE], unigrams["next"], slots["next"]])
    log_probability = np.concatenate([[0], unigrams["log_probability"], slots["log_probability"]]) / LN_10
    ngram_of_state = np.unique(target, return_index=True)[1].astype(np.int32)
    backoff = np.zeros(len(word), np.float32)
    backoff[ngram_of_state] = automaton.backoffs["weight"].astype(np.float64) / LN_10
    context = ngram_of_state[state]
    bounds = [EMPTY, 1, 1 + len(unigrams)]
    while len(bounds) < 4 or (bounds[-2] <= ngram_of_state.max() and bounds[-2] < bounds[-1]):
        bounds.append(int(np.searchsorted(context, bounds[-1])))
    trie = Trie(context, word, np.zeros_like(word), np.array(bounds, np.int64))
    return BackoffModel(vocabulary, trie, log_probability.astype(np.float32), backoff)
