"""The trained network, with its first layer computed ahead so that a word costs a few vector sums.

    log p(word) = max(0, windows[position] + sum over i of history[i, word i + 1 back]) · output[word] + bias

`history` is stored. `windows` is computed for each batch, once for each source word. A history is one int: 16
bits for each word, the latest lowest.
"""

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mtframe import BEGIN, FIRST_WORD, Array, Ragged
from mtframe.kit.kernel import inner, lean_kernel, vector_sum
from mtframe.kit.storage import load_array, require, require_indices, save_array

from .examples import BLANK, HISTORY, Examples, padded

if TYPE_CHECKING:
    from .training import Network

_BITS = 16
_WORD = (1 << _BITS) - 1
_ALL = (1 << _BITS * HISTORY) - 1
AT_START, NO_HISTORY = (sum(word << _BITS * place for place in range(HISTORY)) for word in (BEGIN, BLANK))
_DIMENSIONS = (1, 1, 2, 3, 1, 3, 2, 1)


class Model(NamedTuple):
    source_numbers: Array  # int32: for each id of the corpus, the network's
    target_numbers: Array
    source: Array  # (source words, embedding)
    window_weights: Array  # (window positions, embedding, hidden)
    bias: Array  # (hidden,)
    history: Array  # (HISTORY, target words, hidden)
    output: Array  # (target words, hidden)
    output_bias: Array

    @staticmethod
    def of(network: "Network", examples: Examples) -> "Model":
        weights = network.weights.reshape(-1, network.source.shape[1], network.weights.shape[1])
        return Model(
            examples.source_numbers, examples.target_numbers, network.source, weights[:-HISTORY], network.bias[0],
            network.target @ weights[-HISTORY:], network.output, network.output_bias[:, 0],
        )  # fmt: skip

    def save(self, folder: Path) -> None:
        for name, array in self._asdict().items():
            save_array(folder, name, array)

    @staticmethod
    def load(folder: Path, source_size: int, target_size: int) -> "Model":
        model = Model(
            *(
                load_array(folder, name, np.int32 if name.endswith("numbers") else np.float32, dimensions)
                for name, dimensions in zip(Model._fields, _DIMENSIONS, strict=True)
            )
        )
        (sources, embedding) = model.source.shape
        (targets, hidden) = model.output.shape
        width = len(model.window_weights)
        shapes = (
            (source_size,), (target_size,), (sources, embedding), (width | 1, embedding, hidden), (hidden,),
            (HISTORY, targets, hidden), (targets, hidden), (targets,),
        )  # fmt: skip
        fits = tuple(array.shape for array in model) == shapes
        require(
            fits and sources >= FIRST_WORD <= targets <= _WORD, folder, "its arrays do not fit each other"
        )
        require_indices(model.source_numbers, sources, folder / "source_numbers.npy")
        require_indices(model.target_numbers, targets, folder / "target_numbers.npy")
        return model

    def windows(self, sentences: Ragged) -> Array:
        """For each source word, its window's part of the hidden layer."""
        words, places = padded(sentences, self.source_numbers, len(self.window_weights) // 2)
        sums = np.tile(self.bias, (len(places), 1))
        _add_windows(self, words, places, sums)
        return sums


@lean_kernel
def _add_windows(model: Model, words: Array, places: Array, sums: Array) -> None:
    """Not by BLAS, whose result for a row varies with the rest of the batch."""
    width = len(model.window_weights)
    for position in range(width):
        for row in range(len(places)):
            vector = model.source[words[places[row] + position - width // 2]]
            total = sums[row]
            for index in range(len(vector)):
                value = vector[index]
                weights = model.window_weights[position, index]
                for unit in range(len(total)):
                    total[unit] += value * weights[unit]


@vector_sum
def log_probability(model: Model, window: Array, history: int, word: int) -> float:
    first = model.history[0, history & _WORD]
    second = model.history[1, (history >> _BITS) & _WORD]
    third = model.history[2, history >> 2 * _BITS]
    output = model.output[word]
    total = zero = np.float32(0)
    for unit in range(len(window)):
        total += max(window[unit] + first[unit] + second[unit] + third[unit], zero) * output[unit]
    return total + model.output_bias[word]


@inner
def history_after(history: int, word: int) -> int:
    return ((history << _BITS) | word) & _ALL
