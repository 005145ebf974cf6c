import numpy as np
import pytest

from mtframe import BEGIN, END, FIRST_WORD, UNKNOWN, Ragged, bounds_of
from mtframe_plugins.tables.letter_context import training
from mtframe_plugins.tables.letter_context.network import Network, predict, windows_of

A, B = FIRST_WORD, FIRST_WORD + 1
HIDDEN = 6
# A has three labels and B has two.
CANDIDATES = Ragged(np.array([0, 1, 2, 1, 3], np.int32) + FIRST_WORD, bounds_of([0] * FIRST_WORD + [3, 2]))
WORDS = Ragged(np.array([A, B, A, B], np.int32), bounds_of([3, 1]))
LABELS = np.array([0, 3, 2, 1], np.int32) + FIRST_WORD


def random_parameters():
    random = np.random.default_rng(0)
    shapes = (B + 1, 2), (3 * 2, HIDDEN), (FIRST_WORD + 4, HIDDEN), 5
    return training.Parameters(*(random.normal(0, 0.7, shape).astype(np.float32) for shape in shapes))


def log_probabilities(parameters, window):
    embeddings, weights, outputs, bias = parameters
    hidden = np.maximum(embeddings[window].ravel() @ weights, 0)
    own = slice(*CANDIDATES.bounds[window[1] : window[1] + 2])
    scores = outputs[CANDIDATES.values[own]] @ hidden + bias[own]
    return dict(zip(CANDIDATES.values[own], scores - np.logaddexp.reduce(scores), strict=True))


def test_a_window_ends_at_the_edges_of_its_word():
    assert windows_of(WORDS, 1).tolist() == [[BEGIN, A, B], [A, B, A], [B, A, END], [BEGIN, B, END]]


def test_predictions_are_the_best_of_the_softmax():
    parameters = random_parameters()
    inputs = parameters.embeddings @ parameters.weights.reshape(3, 2, HIDDEN)
    network = Network(inputs, parameters.outputs, CANDIDATES, parameters.bias)
    windows = np.vstack([windows_of(WORDS, 1), np.array([A, UNKNOWN, B], np.int32)])
    found = predict(network, windows, 2)
    assert found.window.tolist() == [0, 0, 1, 1, 2, 2, 3, 3]
    for row, window in enumerate(windows[:-1]):
        expected = log_probabilities(parameters, window)
        best = sorted(expected, key=expected.get, reverse=True)[:2]
        assert found.label[found.window == row].tolist() == best
        assert found.log_probability[found.window == row] == pytest.approx(
            [expected[each] for each in best], abs=1e-5
        )


def test_gradients_agree_with_finite_differences():
    windows = windows_of(WORDS, 1)
    batch = training.Batch(windows, LABELS, np.ones((len(windows), HIDDEN), np.float32))
    gradients = training.gradients(random_parameters(), CANDIDATES, batch)
    precise = [each.astype(np.float64) for each in random_parameters()]

    def loss():
        return -sum(
            log_probabilities(precise, window)[label] for window, label in zip(windows, LABELS, strict=True)
        )

    before = loss()
    for values, gradient in zip(precise, gradients, strict=True):
        for index in np.ndindex(values.shape):
            values[index] += 1e-6
            assert (loss() - before) / 1e-6 == pytest.approx(gradient[index], abs=2e-3)
            values[index] -= 1e-6
