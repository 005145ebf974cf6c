"""An ensemble of networks that label letters, and its forward pass. Every array has the member first.

A bidirectional LSTM reads the word between BEGIN and END. A letter's label is then predicted from the LSTM's
states there and from two labels beside it: those before it (FORWARD), or those after it (BACKWARD).

    gates    = letter_gates[direction, letter] + recurrent[direction] @ state       input, forget, cell, output
    encoding = projection @ both directions' states
    hidden   = max(0, encoding + neighbours[direction, 0, nearer label] + neighbours[direction, 1, farther label])
    p(label) = softmax of hidden · outputs[label] + bias[label]

BEGIN stands for a label beyond the word's edge, and UNKNOWN for one that is not known. With both unknown, the
networks choose each letter's shortlist. In the search the softmax runs over that list, and the label asked for.
"""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtframe import BEGIN, END, FIRST_WORD, UNKNOWN, Array, Ragged
from mtframe.kit.kernel import inner, kernel, vector_sum
from mtframe.kit.storage import load_array, require, save_array
from mtframe_plugins._letters.vectors import dot, log_softmax

FORWARD = 0
BACKWARD = 1
SHORTLIST = 8
# The least log-probability that a member gives, so that none has a veto.
FLOOR = -14.0


class Ensemble(NamedTuple):
    """All are float32. Labels too rare to have a row of `outputs` count as UNKNOWN."""

    letter_gates: Array  # (members, 2, letters, 4 * units)
    recurrent: Array  # (members, 2, 4 * units, units)
    projection: Array  # (members, hidden, 2 * units)
    neighbours: Array  # (members, 2, 2, labels, hidden)
    outputs: Array  # (members, labels, hidden)
    bias: Array  # (members, labels)

    def save(self, folder: Path) -> None:
        for name, array in self._asdict().items():
            save_array(folder, name, array)

    @staticmethod
    def load(folder: Path, letters: int, most_labels: int) -> "Ensemble":
        dimensions = zip(Ensemble._fields, (4, 4, 3, 5, 3, 2), strict=True)
        ensemble = Ensemble(*(load_array(folder, name, np.float32, each) for name, each in dimensions))
        members, labels, hidden = ensemble.outputs.shape
        units = ensemble.recurrent.shape[3]
        shapes = [
            (2, letters, 4 * units),
            (2, 4 * units, units),
            (hidden, 2 * units),
            (2, 2, labels, hidden),
            (labels, hidden),
            (labels,),
        ]
        fitting = [each.shape for each in ensemble] == [(members, *shape) for shape in shapes]
        require(
            fitting and members > 0 and FIRST_WORD < labels <= most_labels, folder, "its arrays do not fit"
        )
        return ensemble


class Reading(NamedTuple):
    """What the ensemble makes of some words. A row for each letter."""

    encodings: Array  # float32 (letters, members, hidden)
    shortlists: Array  # int32 (letters, at most SHORTLIST): labels, best first
    probabilities: Array  # float32, beside those: the members' mean


def read_words(ensemble: Ensemble, words: Ragged) -> Reading:
    encodings = _encode(ensemble, words)
    probabilities = _blind_probabilities(ensemble, encodings)[:, FIRST_WORD:]
    best = np.argsort(-probabilities, axis=1, kind="stable")[:, :SHORTLIST]
    shortlists = np.ascontiguousarray(best + FIRST_WORD, np.int32)
    return Reading(encodings, shortlists, np.take_along_axis(probabilities, best, axis=1))


@kernel
def _encode(ensemble: Ensemble, words: Ragged) -> Array:
    members, hidden, width = ensemble.projection.shape
    units = width // 2
    encodings = np.empty((len(words.values), members, hidden), np.float32)
    states = np.empty((len(words.values), width), np.float32)
    state = np.empty(units, np.float32)
    cell = np.empty(units, np.float32)
    gates = np.empty(4 * units, np.float32)
    for member in range(members):
        for direction in (FORWARD, BACKWARD):
            letter_gates = ensemble.letter_gates[member, direction]
            recurrent = ensemble.recurrent[member, direction]
            for word in range(len(words.bounds) - 1):
                first = words.bounds[word]
                length = words.bounds[word + 1] - first
                state[:] = 0
                cell[:] = 0
                _lstm_step(
                    recurrent, letter_gates[BEGIN if direction == FORWARD else END], state, cell, gates
                )
                for step in range(length):
                    place = first + (step if direction == FORWARD else length - 1 - step)
                    _lstm_step(recurrent, letter_gates[words.values[place]], state, cell, gates)
                    for unit in range(units):
                        states[place, direction * units + unit] = state[unit]
        for place in range(len(states)):
            for unit in range(hidden):
                encodings[place, member, unit] = dot(ensemble.projection[member, unit], states[place])
    return encodings


@inner
def _lstm_step(recurrent: Array, from_letter: Array, state: Array, cell: Array, gates: Array) -> None:
    """Moves `state` and `cell` on by one letter. `gates` is scratch space."""
    units = len(state)
    for gate in range(len(gates)):
        gates[gate] = from_letter[gate] + dot(recurrent[gate], state)
    for unit in range(units):
        written = _sigmoid(gates[unit]) * _tanh(gates[2 * units + unit])
        cell[unit] = _sigmoid(gates[units + unit]) * cell[unit] + written
        state[unit] = _sigmoid(gates[3 * units + unit]) * _tanh(cell[unit])


@inner
def _sigmoid(value: np.float32) -> np.float32:
    return np.float32(1) / (np.float32(1) + np.exp(-value))


@inner
def _tanh(value: np.float32) -> np.float32:
    """Faster than the C library's."""
    return np.float32(2) * _sigmoid(value + value) - np.float32(1)


@kernel
def _blind_probabilities(ensemble: Ensemble, encodings: Array) -> Array:
    """Of each label for each letter, with its neighbours unknown."""
    members, labels, _ = ensemble.outputs.shape
    probabilities = np.zeros((len(encodings), labels), np.float32)
    scores = np.empty(labels, np.float32)
    for member in range(members):
        blanks = (
            ensemble.neighbours[member, FORWARD, 0, UNKNOWN]
            + ensemble.neighbours[member, FORWARD, 1, UNKNOWN]
        )
        for place in range(len(encodings)):
            hidden = np.maximum(encodings[place, member] + blanks, np.float32(0))
            for label in range(labels):
                scores[label] = dot(hidden, ensemble.outputs[member, label]) + ensemble.bias[member, label]
            log_softmax(scores)
            for label in range(labels):
                probabilities[place, label] += math.exp(scores[label]) / members
    return probabilities


@inner
def log_probability(
    ensemble: Ensemble, reading: Reading, place: int, label: int, direction: int, nearer: int, farther: int
) -> float:
    """The members' mean, for the letter in row `place` of the reading."""
    if label == UNKNOWN:
        return FLOOR
    total = 0.0
    for member in range(len(ensemble.outputs)):
        encoding = reading.encodings[place, member]
        near = ensemble.neighbours[member, direction, 0, nearer]
        far = ensemble.neighbours[member, direction, 1, farther]
        outputs = ensemble.outputs[member]
        own = _score(encoding, near, far, outputs[label]) + ensemble.bias[member, label]
        odds = 1.0
        for rival in reading.shortlists[place]:
            if rival != label:
                odds += math.exp(
                    np.float64(
                        _score(encoding, near, far, outputs[rival]) + ensemble.bias[member, rival] - own
                    )
                )
        total += max(-math.log(odds), FLOOR)
    return total / len(ensemble.outputs)


@vector_sum
def _score(encoding: Array, near: Array, far: Array, output: Array) -> np.float32:
    total = np.float32(0)
    for unit in range(len(encoding)):
        total += max(encoding[unit] + near[unit] + far[unit], np.float32(0)) * output[unit]
    return total
