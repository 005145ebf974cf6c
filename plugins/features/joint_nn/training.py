"""The network, and its training by noise-contrastive estimation (Gutmann and Hyvärinen 2010).

    hidden = max(0, concatenated embeddings of window and history @ weights + bias)
    log p(word) = hidden · output[word] + output_bias[word]

The network learns to tell each word from NOISE words that are drawn by frequency and shared by a batch. That
makes the probabilities sum to about 1 with no softmax. The optimiser is Adam, on only the rows that a batch used.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from mtframe import UNKNOWN, Array, Workers
from mtframe.kit.kernel import lean_kernel

from .examples import BLANK, HISTORY, Examples

BATCH = 256
NOISE = 128
RATE = 0.004
MOMENTUM = 0.9
MEMORY = 0.99
# The share of source words that are hidden, against overfitting; and of histories that are cut short, so that
# the search can estimate a phrase before it knows what precedes it.
DROPPED = 0.1
CUT = 0.15


class Network(NamedTuple):
    """All are matrices. Gradients have the same names, and the rows that `Batch.rows` lists."""

    source: Array  # (source words, embedding)
    target: Array  # (target words, embedding)
    weights: Array  # (positions * embedding, hidden): the window from the left, then the history
    bias: Array  # (1, hidden)
    output: Array  # (target words, hidden)
    output_bias: Array  # (target words, 1)


class Batch(NamedTuple):
    windows: Array
    histories: Array
    words: Array
    noise: Array

    def rows(self, network: Network) -> Network:
        outputs = np.concatenate([self.words, self.noise])
        inputs = np.arange(len(network.weights))
        rows = (self.windows.ravel(), self.histories.ravel(), inputs, inputs[:1], outputs, outputs)
        return Network(*(each.astype(np.int32, copy=False) for each in rows))


def gradients(network: Network, batch: Batch, log_noise: Array) -> tuple[float, Network]:
    """The batch's summed loss and its gradient. `log_noise` is of how often each word is expected as noise."""
    size = len(batch.words)
    embedding = network.source.shape[1]
    inputs = np.concatenate([network.source[batch.windows], network.target[batch.histories]], axis=1)
    inputs = inputs.reshape(size, -1)
    hidden = np.maximum(inputs @ network.weights + network.bias, 0)
    true = network.output[batch.words]
    noise = network.output[batch.noise]
    true_odds = (
        np.einsum("bh,bh->b", hidden, true) + network.output_bias[batch.words, 0] - log_noise[batch.words]
    )
    noise_odds = hidden @ noise.T + (network.output_bias[batch.noise, 0] - log_noise[batch.noise])
    by_true = -expit(-true_odds)[:, None]
    by_noise = 0.5 + 0.5 * np.tanh(noise_odds / 2)
    loss = np.logaddexp(0, -true_odds).sum() - np.log1p(-np.minimum(by_noise, 1 - 1e-7)).sum()
    by_hidden = (by_true * true + by_noise @ noise) * (hidden > 0)
    by_inputs = by_hidden @ network.weights.T
    split = batch.windows.shape[1] * embedding
    return float(loss), Network(
        by_inputs[:, :split].reshape(-1, embedding),
        by_inputs[:, split:].reshape(-1, embedding),
        inputs.T @ by_hidden,
        by_hidden.sum(axis=0, keepdims=True),
        np.concatenate([by_true * hidden, by_noise.T @ hidden]),
        np.concatenate([by_true, by_noise.sum(axis=0)[:, None]]),
    )


def train_network(
    examples: Examples, embedding: int, hidden: int, epochs: int, seed: int, workers: Workers
) -> Network:
    random = np.random.default_rng(seed)
    words = examples.target[examples.places]
    frequency = np.bincount(words, minlength=examples.sizes[1]).clip(0.1) / len(words)
    network = _initial(examples, embedding, hidden, frequency, random)
    log_noise = np.log(NOISE * frequency).astype(np.float32)
    moments = [np.zeros((3, *matrix.shape), np.float32) for matrix in network]
    visits = [np.zeros(len(matrix), np.int64) for matrix in network]
    per_epoch = -(-len(words) // BATCH)
    for step in workers.track(range(epochs * per_epoch), "Training the joint network"):
        if step % per_epoch == 0:
            order = random.permutation(len(words))
        windows, histories, true = examples.take(order[step % per_epoch :: per_epoch])
        windows[random.random(windows.shape) < DROPPED] = UNKNOWN
        histories[random.random((len(true), 1)) < CUT * np.arange(1, HISTORY + 1) / HISTORY] = BLANK
        batch = Batch(windows, histories, true, words[random.integers(len(words), size=NOISE)])
        rate = np.float32(RATE * (1 - step / (epochs * per_epoch)))
        gradient = gradients(network, batch, log_noise)[1]
        for each in zip(network, moments, visits, batch.rows(network), gradient, strict=True):
            matrix, moment, visited, rows, values = each
            _adam(matrix, moment, visited, rows, np.ascontiguousarray(values), rate, step + 1)
    return network


def _initial(
    examples: Examples, embedding: int, hidden: int, frequency: Array, random: np.random.Generator
) -> Network:
    """It starts as the unigram model, which is normalised."""
    (sources, targets) = examples.sizes
    inputs = (2 * examples.window + 1 + HISTORY) * embedding
    matrices = (
        random.normal(0, 0.05, (sources, embedding)),
        random.normal(0, 0.05, (targets, embedding)),
        random.normal(0, inputs**-0.5, (inputs, hidden)),
        np.zeros((1, hidden)),
        random.normal(0, 0.01, (targets, hidden)),
        np.log(frequency)[:, None],
    )
    return Network(*(matrix.astype(np.float32) for matrix in matrices))


@lean_kernel
def _adam(
    matrix: Array, moments: Array, visits: Array, rows: Array, gradient: Array, rate: np.float32, step: int
) -> None:
    """`moments` are each number's summed gradient, its mean, and its mean square. A row may be listed twice."""
    for index in range(len(rows)):
        total = moments[0, rows[index]]
        values = gradient[index]
        for column in range(len(values)):
            total[column] += values[column]
    momentum = np.float32(MOMENTUM)
    memory = np.float32(MEMORY)
    one = np.float32(1)
    for row in rows:
        if visits[row] == step:
            continue
        visits[row] = step
        values = matrix[row]
        total = moments[0, row]
        mean = moments[1, row]
        square = moments[2, row]
        for column in range(len(values)):
            # The small terms keep an idle unit's moments from becoming denormal numbers, which are slow.
            mean[column] = momentum * mean[column] + (one - momentum) * total[column] + np.float32(1e-20)
            square[column] = memory * square[column] + (one - memory) * total[column] ** 2 + np.float32(1e-12)
            values[column] -= rate * mean[column] / np.sqrt(square[column])
            total[column] = 0
