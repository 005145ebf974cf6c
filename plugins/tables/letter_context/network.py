"""A network that tells a letter's label from the letters around it.

    hidden   = max(0, sum over the window's places of inputs[place, the letter there])
    p(label) = softmax of hidden · outputs[label] + bias[letter, label], over the labels seen with the letter

Places before the word hold BEGIN, and those after it END.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtframe import BEGIN, END, FIRST_WORD, Array, Ragged, bounds_of
from mtframe.kit.kernel import kernel
from mtframe.kit.storage import load_array, load_ragged, require, require_indices, save_array, save_ragged
from mtframe_plugins._letters.vectors import add_scaled, dot, log_softmax


class Network(NamedTuple):
    inputs: Array  # float32 (places, letters, hidden)
    outputs: Array  # float32 (labels, hidden)
    candidates: Ragged  # int32: for each letter, its labels
    bias: Array  # float32, beside `candidates.values`

    def save(self, folder: Path) -> None:
        save_array(folder, "inputs", self.inputs)
        save_array(folder, "outputs", self.outputs)
        save_ragged(folder, "candidates", self.candidates)
        save_array(folder, "bias", self.bias)

    @staticmethod
    def load(folder: Path, letters: int, labels: int) -> "Network":
        inputs = load_array(folder, "inputs", np.float32, 3)
        outputs = load_array(folder, "outputs", np.float32, 2)
        candidates = load_ragged(folder, "candidates")
        bias = load_array(folder, "bias", np.float32)
        require(inputs.shape[1] == candidates.rows == letters, folder, "it is for other letters")
        require(len(inputs) % 2 == 1, folder, "its window has no middle")
        require(outputs.shape == (labels, inputs.shape[2]), folder, "it is for other labels")
        require(len(bias) == len(candidates.values), folder, "its biases do not fit its labels")
        require_indices(candidates.values, labels, folder / "candidates.npy", FIRST_WORD)
        return Network(inputs, outputs, candidates, bias)


class Predictions(NamedTuple):
    """By window, and then best first."""

    window: Array
    label: Array
    log_probability: Array


def windows_of(words: Ragged, reach: int) -> Array:
    """int32 (letters, 2 * reach + 1): each letter with those on both sides."""
    word = words.row_of_value()
    places = np.arange(len(words.values))[:, None] + np.arange(-reach, reach + 1)
    windows = words.values.take(places, mode="clip")
    windows[places < words.bounds[word, None]] = BEGIN
    windows[places >= words.bounds[word + 1, None]] = END
    return windows


def predict(network: Network, windows: Array, count: int) -> Predictions:
    """Each window's `count` likeliest labels. A letter that was never seen has none."""
    bounds = bounds_of(network.candidates.lengths[windows[:, windows.shape[1] // 2]].clip(max=count))
    labels, log_probabilities = _predict(network, windows, bounds)
    return Predictions(Ragged(labels, bounds).row_of_value(), labels, log_probabilities)


@kernel
def _predict(network: Network, windows: Array, bounds: Array) -> tuple[Array, Array]:
    labels = np.empty(bounds[-1], np.int32)
    log_probabilities = np.empty(bounds[-1], np.float32)
    hidden = np.empty(network.outputs.shape[1], np.float32)
    for row in range(len(windows)):
        letter = windows[row, windows.shape[1] // 2]
        first = network.candidates.bounds[letter]
        candidates = network.candidates.values[first : network.candidates.bounds[letter + 1]]
        if not len(candidates):
            continue
        hidden[:] = 0
        for place in range(windows.shape[1]):
            add_scaled(hidden, np.float32(1), network.inputs[place, windows[row, place]])
        for unit in range(len(hidden)):
            hidden[unit] = max(hidden[unit], np.float32(0))
        scores = np.empty(len(candidates), np.float32)
        for index in range(len(candidates)):
            scores[index] = dot(hidden, network.outputs[candidates[index]]) + network.bias[first + index]
        log_softmax(scores)
        for entry in range(bounds[row], bounds[row + 1]):
            best = np.argmax(scores)
            labels[entry] = candidates[best]
            log_probabilities[entry] = scores[best]
            scores[best] = -np.inf
    return labels, log_probabilities
