"""Training the network by Adam, with dropout.

While it trains, `Network.inputs` is a product: a letter has one embedding for all places, and a place has one
matrix for all letters. So what is learnt of a letter in one place, such as that it is a vowel, serves in all.
"""

import math
from typing import NamedTuple

import numpy as np

from mtframe import UNKNOWN, Array, Ragged, Workers, bounds_of
from mtframe.kit.kernel import kernel, lean_kernel
from mtframe_plugins._letters.labels import LabelledWords
from mtframe_plugins._letters.vectors import add_scaled, dot, log_softmax

from .network import Network, windows_of

EMBEDDING = 24
BATCH = 256
RATE = 0.01
DECAY = 0.1
MOMENTUM = 0.9
MEMORY = 0.99
HIDDEN_DROPOUT = 0.1
# The chance that a letter is hidden grows by this with each place that it lies from the middle.
LETTER_DROPOUT = 0.03
# Gradients this small change nothing, and most labels of most letters have them.
NEGLIGIBLE = 1e-4


class Parameters(NamedTuple):
    """All are float32. Gradients have the same names and shapes."""

    embeddings: Array  # (letters, EMBEDDING)
    weights: Array  # (places * EMBEDDING, hidden)
    outputs: Array
    bias: Array


class Batch(NamedTuple):
    windows: Array
    labels: Array
    kept: Array  # float32 (windows, hidden): 0 for a unit that drops out, else what makes up for those


def train_network(
    words: LabelledWords, letters: int, reach: int, hidden: int, steps: int, seed: int, workers: Workers
) -> Network:
    random = np.random.default_rng(seed)
    windows = windows_of(words.letters, reach)
    candidates, counts = _candidates(words, letters)
    inputs = windows.shape[1] * EMBEDDING
    starts = (
        random.normal(0, 0.3, (letters, EMBEDDING)),
        random.normal(0, inputs**-0.5, (inputs, hidden)),
        np.zeros((len(words.inventory), hidden)),
        np.log(counts),
    )
    parameters = Parameters(*(each.astype(np.float32) for each in starts))
    moments = [np.zeros((2, each.size), np.float32) for each in parameters]
    size = min(BATCH, len(windows))
    per_epoch = len(windows) // size
    letter_dropout = LETTER_DROPOUT * np.abs(np.arange(-reach, reach + 1))
    # Drawing new masks for each batch would take as long as the rest.
    masks = ((random.random((8 * size, hidden)) > HIDDEN_DROPOUT) / (1 - HIDDEN_DROPOUT)).astype(np.float32)
    for step in workers.track(range(steps), "Learning the letters' contexts"):
        if step % per_epoch == 0:
            order = random.permutation(len(windows))
        rows = order[step % per_epoch * size :][:size]
        batch = Batch(windows[rows], words.labels[rows], masks[random.integers(7 * size) :][:size])
        batch.windows[random.random(batch.windows.shape) < letter_dropout] = UNKNOWN
        rate = np.float32(RATE * min((step + 1) / 20, 1 - step / steps))
        changes = gradients(parameters, candidates, batch)
        for values, moment, change, decay in zip(
            parameters, moments, changes, (DECAY, DECAY, DECAY, 0), strict=True
        ):
            _adam(values.ravel(), moment, change.ravel(), rate, np.float32(decay))
    by_place = parameters.weights.reshape(-1, EMBEDDING, hidden)
    return Network(parameters.embeddings @ by_place, parameters.outputs, candidates, parameters.bias)


def gradients(parameters: Parameters, candidates: Ragged, batch: Batch) -> Parameters:
    """Of the batch's summed cross-entropy."""
    inputs = parameters.embeddings.take(batch.windows, axis=0).reshape(len(batch.windows), -1)
    hidden = inputs @ parameters.weights
    slopes = (hidden > 0) * batch.kept
    hidden *= slopes
    by_hidden, by_outputs, by_bias = _output_gradients(parameters, candidates, batch, hidden)
    by_hidden *= slopes
    by_inputs = by_hidden @ parameters.weights.T
    by_embeddings = np.zeros_like(parameters.embeddings)
    _add_rows(by_embeddings, batch.windows.ravel(), by_inputs.reshape(-1, by_embeddings.shape[1]))
    return Parameters(by_embeddings, inputs.T @ by_hidden, by_outputs, by_bias)


def _candidates(words: LabelledWords, letters: int) -> tuple[Ragged, Array]:
    """Each letter's labels, and how often it has each."""
    keys = words.letters.values.astype(np.int64) * len(words.inventory) + words.labels
    distinct, counts = np.unique(keys, return_counts=True)
    letter, label = np.divmod(distinct, len(words.inventory))
    return Ragged(label.astype(np.int32), bounds_of(np.bincount(letter, minlength=letters))), counts


@kernel
def _output_gradients(
    parameters: Parameters, candidates: Ragged, batch: Batch, hidden: Array
) -> tuple[Array, Array, Array]:
    by_hidden = np.zeros(hidden.shape, np.float32)
    by_outputs = np.zeros(parameters.outputs.shape, np.float32)
    by_bias = np.zeros(len(parameters.bias), np.float32)
    for row in range(len(hidden)):
        letter = batch.windows[row, batch.windows.shape[1] // 2]
        first = candidates.bounds[letter]
        labels = candidates.values[first : candidates.bounds[letter + 1]]
        scores = np.empty(len(labels), np.float32)
        for index in range(len(labels)):
            scores[index] = (
                dot(hidden[row], parameters.outputs[labels[index]]) + parameters.bias[first + index]
            )
        log_softmax(scores)
        for index in range(len(labels)):
            error = np.float32(math.exp(scores[index]) - (labels[index] == batch.labels[row]))
            if abs(error) > NEGLIGIBLE:
                add_scaled(by_hidden[row], error, parameters.outputs[labels[index]])
                add_scaled(by_outputs[labels[index]], error, hidden[row])
                by_bias[first + index] += error
    return by_hidden, by_outputs, by_bias


@lean_kernel
def _add_rows(totals: Array, rows: Array, values: Array) -> None:
    for index in range(len(rows)):
        add_scaled(totals[rows[index]], np.float32(1), values[index])


@lean_kernel
def _adam(values: Array, moments: Array, gradient: Array, rate: np.float32, decay: np.float32) -> None:
    """With weight decay. `moments` are each number's mean gradient and its mean square."""
    mean = moments[0]
    square = moments[1]
    for index in range(len(values)):
        # The small terms keep an idle unit's numbers from becoming denormal, which is slow.
        change = gradient[index] + np.float32(1e-12)
        mean[index] += np.float32(1 - MOMENTUM) * (change - mean[index])
        square[index] += np.float32(1 - MEMORY) * (change * change + np.float32(1e-4) - square[index])
        values[index] -= rate * (mean[index] / np.sqrt(square[index]) + decay * values[index])
