"""A trie of the words, and an n-gram model of their letters in which each distinct word counts once.

The trie is the sorted hashes of all beginnings of words, the empty one too. A node is a position among those.
A state is node << 32 | the n-gram model's state, where the node after the last means that no word starts so.
An unlisted word pays as soon as it leaves the trie, so that the search keeps the listed ones.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtframe import (
    END,
    FIRST_WORD,
    UNKNOWN,
    Array,
    Phrase,
    Ragged,
    StatefulFeature,
    Text,
    Vocabulary,
    bounds_of,
)
from mtframe.kit.hashing import combine
from mtframe.kit.kernel import inner, lean_kernel
from mtframe.kit.markup import SPACE
from mtframe.kit.ngram.automaton import Automaton, build_automaton, load_automaton, save_automaton, step
from mtframe.kit.ngram.kneser_ney import estimate_symbols
from mtframe.kit.storage import load_array, require, save_array

EMPTY_HASH = 1


class Words(NamedTuple):
    prefixes: Array  # int64, sorted
    log_counts: Array  # float32, beside those: -1 for one that is not a whole word
    automaton: Automaton
    start_state: int
    space: int  # the letter between two words, or -1


def train(text: Text, counts: Array, order: int, folder: Path) -> None:
    """Row i of the text occurs `counts[i]` times. Its words are cut at spaces, and at letters of another alphabet."""
    tokens = text.ids(text.vocabulary)
    words, rows = _split(tokens, text.vocabulary[SPACE])
    hashes = np.empty(len(words.values), np.int64)
    _hash_prefixes(words, hashes)
    prefixes = np.unique(np.append(hashes, EMPTY_HASH))
    nodes = np.searchsorted(prefixes, hashes[words.bounds[1:] - 1])
    totals = np.bincount(nodes, counts[rows], len(prefixes))
    save_array(folder, "prefixes", prefixes)
    save_array(folder, "log_counts", np.where(totals > 0, np.log(totals.clip(1)), -1).astype(np.float32))
    distinct = words.take(np.sort(np.unique(nodes, return_index=True)[1]))
    save_automaton(folder, build_automaton(estimate_symbols(distinct, len(text.vocabulary), order)))


def _split(tokens: Ragged, space: int) -> tuple[Ragged, Array]:
    """The words, and the row of each."""
    is_letter = (tokens.values >= FIRST_WORD) & (tokens.values != space)
    rows = tokens.row_of_value()
    word_of_letter = (rows + np.cumsum(~is_letter))[is_letter]
    _, firsts, lengths = np.unique(word_of_letter, return_index=True, return_counts=True)
    return Ragged(tokens.values[is_letter], bounds_of(lengths)), rows[is_letter][firsts]


@lean_kernel
def _hash_prefixes(words: Ragged, hashes: Array) -> None:
    for word in range(len(words.bounds) - 1):
        prefix = EMPTY_HASH
        for place in range(words.bounds[word], words.bounds[word + 1]):
            prefix = combine(prefix, words.values[place])
            hashes[place] = prefix


@inner
def _child(prefixes: Array, node: int, letter: int) -> int:
    wanted = combine(prefixes[node], letter)
    low = 0
    high = len(prefixes) - 1
    while low < high:
        middle = (low + high) >> 1
        if prefixes[middle] < wanted:
            low = middle + 1
        else:
            high = middle
    return low if prefixes[low] == wanted else len(prefixes)


@inner
def _end_word(words: Words, state: int) -> tuple[float, float, float]:
    node = state >> 32
    spelling = step(words.automaton, state & 0xFFFFFFFF, END)[1]
    if node == len(words.prefixes):
        return 0.0, 0.0, spelling
    if words.log_counts[node] < 0:
        return 1.0, 0.0, spelling
    return 0.0, np.float64(words.log_counts[node]), spelling


@inner
def _follow(words: Words, state: int, letters: Array) -> tuple[int, tuple[float, float, float]]:
    unlisted = frequency = spelling = 0.0
    outside = len(words.prefixes)
    for letter in letters:
        if letter == words.space:
            scores = _end_word(words, state)
            unlisted += scores[0]
            frequency += scores[1]
            spelling += scores[2]
            state = words.start_state
            continue
        node = state >> 32
        if node != outside:
            node = _child(words.prefixes, node, letter)
            unlisted += node == outside
        context, log_probability = step(words.automaton, state & 0xFFFFFFFF, letter)
        spelling += log_probability
        state = node << 32 | context
    return state, (unlisted, frequency, spelling)


class WordScorer(StatefulFeature):
    name = "word_list"
    score_names = ("unlisted", "frequency", "spelling")
    initial_weights = (-0.5, 0.0, 0.1)

    def __init__(self, folder: Path, source: Vocabulary, target: Vocabulary) -> None:
        prefixes = load_array(folder, "prefixes", np.int64)
        log_counts = load_array(folder, "log_counts", np.float32)
        require(len(prefixes) == len(log_counts) > 0, folder, "its counts do not fit its words")
        automaton = load_automaton(folder, len(target))
        self.source_vocabulary = source
        self.target_vocabulary = target
        self.start_state = int(np.searchsorted(prefixes, EMPTY_HASH)) << 32 | automaton.start_state
        space = -1 if target[SPACE] == UNKNOWN else target[SPACE]
        self.words = Words(prefixes, log_counts, automaton, self.start_state, space)

    def extend(self, state: int, phrase: Phrase) -> tuple[int, tuple[float, float, float]]:
        return _follow(self.words, state, phrase.target_ids)

    def finish(self, state: int) -> tuple[float, float, float]:
        return _end_word(self.words, state)
