"""A back-off model as an automaton: a state and a word give a natural-log probability and the next state.

A state is the longest ending of the words so far that can still matter: one that some n-gram extends, or that
has a back-off weight. State 0 is the empty context, and shorter contexts have lower states. A word that its
state has no slot for pays `backoffs[state].weight` and tries again from `backoffs[state].shorter`, down to
state 0, which knows every word. Slots are found by a perfect hash, so each try reads one slot and takes one
branch, and the address of the back-off does not wait for it.
"""

import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mtframe.errors import MtframeError
from mtframe.kit.kernel import inner, intrinsics, lean_kernel
from mtframe.kit.ngram.model import BackoffModel
from mtframe.kit.ngram.perfect_hash import find_pilots, slot_of, with_filters
from mtframe.kit.storage import load_array, require, require_indices, save_array
from mtframe.values.ragged import Array, Ragged
from mtframe.values.vocabulary import BEGIN, END, FIRST_WORD

BLANK_STATE = 0
LN_10 = math.log(10)

# A key is state << 32 | word. Free slots have key 0, which is never asked for: state 0 has no slots.
SLOT = np.dtype([("key", np.int64), ("log_probability", np.float32), ("next", np.int32)], align=True)
UNIGRAM = np.dtype([("log_probability", np.float32), ("next", np.int32)], align=True)
BACKOFF = np.dtype([("weight", np.float32), ("shorter", np.int32)], align=True)
# A row that is being scored among others: its next word, its state, and the slot that it waits for.
_LANE = np.dtype(
    [("position", "i8"), ("stop", "i8"), ("state", "i8"), ("penalty", "f8"), ("key", "i8"), ("slot", "u8")]
)
_LANES = 32


class Automaton(NamedTuple):
    slots: Array  # SLOT
    pilots: Array  # uint32, of the perfect hash, with their filters
    unigrams: Array  # UNIGRAM, by word id
    backoffs: Array  # BACKOFF, by state

    @property
    def start_state(self) -> int:
        """The state at the start of a sentence."""
        return int(self.unigrams["next"][BEGIN])


@inner
def step(automaton: Automaton, state: int, word: int) -> tuple[int, float]:
    """For kernels: the state after a word, and its log-probability."""
    penalty = 0.0
    while state != BLANK_STATE:
        key = (state << 32) | word
        slot = automaton.slots[slot_of(key, automaton.pilots, len(automaton.slots))]
        if slot.key == key:
            return slot.next, penalty + slot.log_probability
        backoff = automaton.backoffs[state]
        penalty += backoff.weight
        state = backoff.shorter
    unigram = automaton.unigrams[word]
    return unigram.next, penalty + unigram.log_probability


@lean_kernel
def score_words(automaton: Automaton, state: int, words: Array) -> tuple[int, float]:
    """The state after these ids of the model's vocabulary, and their log-probability."""
    total = 0.0
    for position in range(len(words)):
        state, log_probability = step(automaton, state, words[position])
        total += log_probability
    return state, total


@lean_kernel
def score_end(automaton: Automaton, state: int) -> float:
    """The log-probability that the sentence ends in this state."""
    return step(automaton, state, END)[1]


def score_sentences(automaton: Automaton, sentences: Ragged) -> Ragged:
    """For each sentence, the float64 log-probability of each word, and then of its end."""
    words = np.insert(sentences.values, sentences.bounds[1:], END)
    bounds = sentences.bounds + np.arange(len(sentences.bounds))
    return score_rows(automaton, automaton.start_state, Ragged(words, bounds))


def score_rows(automaton: Automaton, state: int, rows: Ragged) -> Ragged:
    """The float64 log-probability of each word, when each row starts from this state."""
    scores = np.empty(len(rows.values))
    _score_interleaved(automaton, state, rows, np.empty(_LANES, _LANE), scores)
    return Ragged(scores, rows.bounds)


@lean_kernel
def _score_interleaved(automaton: Automaton, state: int, rows: Ragged, lanes: Array, scores: Array) -> None:
    """`step` spends its time waiting for memory. Here many rows take turns, so that their waits overlap."""
    row = busy = 0
    count = len(rows.bounds) - 1
    while busy or row < count:
        while busy < len(lanes) and row < count:
            lane = lanes[busy]
            lane.position = rows.bounds[row]
            lane.stop = rows.bounds[row + 1]
            lane.state = state
            lane.penalty = 0.0
            busy += lane.position < lane.stop
            row += 1
        for index in range(busy):
            _request_slot(automaton, lanes[index], rows.values)
        for index in range(busy - 1, -1, -1):
            _try_slot(automaton, lanes[index], rows.values, scores)
            if lanes[index].position == lanes[index].stop:
                busy -= 1
                lanes[index] = lanes[busy]


@inner
def _request_slot(automaton: Automaton, lane: Any, words: Array) -> None:
    if lane.state != BLANK_STATE:
        lane.key = (lane.state << 32) | words[lane.position]
        lane.slot = slot_of(lane.key, automaton.pilots, len(automaton.slots))
        intrinsics.prefetch(automaton.slots, lane.slot)
        intrinsics.prefetch(automaton.backoffs, lane.state)


@inner
def _try_slot(automaton: Automaton, lane: Any, words: Array, scores: Array) -> None:
    """One round of `step`'s loop: the lane's word is scored, or its state backs off."""
    if lane.state != BLANK_STATE:
        slot = automaton.slots[lane.slot]
        if slot.key == lane.key:
            _take(lane, slot, scores)
            return
        backoff = automaton.backoffs[lane.state]
        lane.penalty += backoff.weight
        lane.state = backoff.shorter
    if lane.state == BLANK_STATE:
        _take(lane, automaton.unigrams[words[lane.position]], scores)


@inner
def _take(lane: Any, transition: Any, scores: Array) -> None:
    scores[lane.position] = lane.penalty + transition.log_probability
    lane.position += 1
    lane.state = transition.next
    lane.penalty = 0.0


def build_automaton(model: BackoffModel) -> Automaton:
    trie = model.trie
    is_state = model.backoff != 0
    is_state[trie.context] = True
    # For each n-gram, the state that it leads to: its own, or else that of its suffix.
    state = np.cumsum(is_state, dtype=np.int32) - 1
    for level in map(trie.level, range(1, trie.order + 1)):
        np.copyto(state[level], state.take(trie.suffix[level]), where=~is_state[level])

    backoffs = np.empty(np.count_nonzero(is_state), BACKOFF)
    backoffs["weight"] = model.backoff[is_state] * LN_10
    backoffs["shorter"] = state.take(trie.suffix[is_state])
    first = trie.level(1)
    longer = slice(trie.level(1).stop, None)
    unigrams = np.empty(len(model.vocabulary), UNIGRAM)
    unigrams["log_probability"] = model.log_probability[first] * LN_10
    unigrams["next"] = state[first]

    keys = (state.take(trie.context[longer]).astype(np.int64) << 32) | trie.word[longer]
    pilots, size = find_pilots(keys)
    pilots = with_filters(pilots, keys)
    slots = np.zeros(size, SLOT)
    _fill(slots, pilots, keys, model.log_probability[longer], state[longer])
    return Automaton(slots, pilots, unigrams, backoffs)


@lean_kernel
def _fill(slots: Array, pilots: Array, keys: Array, log10_probability: Array, next_state: Array) -> None:
    for row in range(len(keys)):
        slot = slots[slot_of(keys[row], pilots, len(slots))]
        slot.key = keys[row]
        slot.log_probability = log10_probability[row] * LN_10
        slot.next = next_state[row]


def save_automaton(folder: Path, automaton: Automaton) -> None:
    for name, array in automaton._asdict().items():
        save_array(folder, name, array)


def _load_pilots(folder: Path) -> Array:
    """As a copy, which gets the system's large pages: every try reads a pilot, and each a far one."""
    try:
        return load_array(folder, "pilots", np.uint32).copy()
    except MtframeError:
        # Those of format 1 have no filters.
        return load_array(folder, "pilots", np.uint16).astype(np.uint32)


def load_automaton(folder: Path, vocabulary_size: int) -> Automaton:
    """Maps the files, and checks that no word id below `vocabulary_size` can make `step` stray or loop."""
    slots = load_array(folder, "slots", SLOT)
    pilots = _load_pilots(folder)
    unigrams = load_array(folder, "unigrams", UNIGRAM)
    backoffs = load_array(folder, "backoffs", BACKOFF)
    require(min(len(slots), len(pilots), len(backoffs)) > 0, folder, "one of its tables is empty")
    require(len(unigrams) == vocabulary_size >= FIRST_WORD, folder, "its words do not fit its unigrams")
    require_indices(slots["next"], len(backoffs), folder / "slots.npy")
    require_indices(unigrams["next"], len(backoffs), folder / "unigrams.npy")
    shorter = backoffs["shorter"][1:].view(np.uint32)
    descends = (shorter <= np.arange(len(shorter), dtype=np.uint32)).all()
    require(descends, folder / "backoffs.npy", "a state backs off to one that is not shorter")
    return Automaton(slots, pilots, unigrams, backoffs)
