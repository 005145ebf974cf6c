"""A stateful feature that runs as Python, behind the C function that the search calls.

The function's data is int64 words: the address of the Python callback, the number of scores, a shift, and a
scratch row that the callback writes its scores to. Then comes a direct-mapped memo, whose slots are
(key + 1, next state, scores...) with key = state << 32 | option + 1. Only a miss enters Python.
"""

import ctypes
import math
from collections.abc import Callable, Generator, Hashable, Mapping
from functools import cache
from typing import Any

import numpy as np

from mtframe.contracts.decoder import FINISH
from mtframe.native.kernel import compiler, intrinsics
from mtframe.native.kernel_cache import KernelFiles
from mtframe.native.machine_code import CFunction, cached_function
from mtframe.native.returns import checked_scores, checked_sparse, checked_state, checked_step
from mtframe.native.sources import source_digest
from mtframe.values.options import Options, Phrases

_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)
_HEADER_WORDS = 3
_MOST_SLOT_BITS = 18
_SPREAD = np.uint64(0x9E3779B97F4A7C15)


def _memoised(data: int, state: int, option: int, scores: int) -> int:
    read_word = intrinsics.read_word
    write_word = intrinsics.write_word
    width = read_word(data, 1)
    key = (state << 32) + option + 1
    index = np.int64((np.uint64(key) * _SPREAD) >> np.uint64(read_word(data, 2)))
    slot = _HEADER_WORDS + width + index * (2 + width)
    if read_word(data, slot) != key + 1:
        write_word(data, slot + 1, intrinsics.call_back(read_word(data, 0), key))
        write_word(data, slot, key + 1)
        for score in range(width):
            write_word(data, slot + 2 + score, read_word(data, _HEADER_WORDS + score))
    for score in range(width):
        write_word(scores, score, read_word(data, slot + 2 + score))
    return int(read_word(data, slot + 1))


@cache
def _function() -> CFunction:
    files = KernelFiles(_memoised, source_digest(__name__))
    return cached_function(files, "", lambda: compiler().machine_code(compiler().to_link(_memoised), 4))


class Interpreted:
    """Its states are numbered here. A sparse feature has one score here: the weighted sum of its values."""

    def __init__(self, feature: Any, options: Options, weights: Mapping[str, float], prefix: str) -> None:
        self.feature = feature
        self.phrases: Phrases = options.phrases(feature.source_vocabulary, feature.target_vocabulary)
        width = 1 if feature.sparse else len(feature.score_names)
        bits = min(len(options).bit_length() + 4, _MOST_SLOT_BITS)
        self._words = np.zeros(_HEADER_WORDS + width + ((2 + width) << bits), np.int64)
        scratch = self._words[_HEADER_WORDS : _HEADER_WORDS + width].view(np.float64).data
        numbers = {checked_state(feature.start_state): 0}
        self.start_state = 0
        self.blank_state = None
        if feature.blank_state is not None:
            self.blank_state = numbers.setdefault(checked_state(feature.blank_state), len(numbers))
        self._errors: list[BaseException] = []
        weigh = _weigher(weights, prefix) if feature.sparse else None
        server = _serve(feature, self.phrases, numbers, weigh, scratch, self._errors)
        next(server)
        self._callback = _CALLBACK(server.send)
        address = ctypes.cast(self._callback, ctypes.c_void_p).value or 0
        self._words[:_HEADER_WORDS] = address, width, 64 - bits
        self.function: int = _function().address
        self.data: int = self._words.ctypes.data

    def check(self) -> None:
        if self._errors:
            raise self._errors[0]


def _weigher(weights: Mapping[str, float], prefix: str) -> Callable[[Any], float]:
    return lambda values: sum(
        [weights.get(prefix + name, 0.0) * value for name, value in checked_sparse(values).items()]
    )


def _serve(
    feature: Any,
    phrases: Phrases,
    numbers: dict[Hashable, int],
    weigh: Callable[[Any], float] | None,
    scratch: Any,
    errors: list[BaseException],
) -> Generator[int, int, None]:
    """Is sent a key, writes the scores to `scratch`, and yields the next state.

    Nothing may be raised through C. A generator resumes inside its `try`, so it catches even a Ctrl-C that
    came while the search ran, which a function would meet before its first line.
    """
    states = list(numbers)
    width = len(scratch)
    extend = feature.extend
    isfinite = math.isfinite
    number = 0
    phrase_of = cache(phrases.__getitem__)  # in C, so quicker than the method
    try:
        while True:
            key = yield number
            number = key >> 32
            option = (key & 0xFFFFFFFF) - 1
            if option == FINISH:
                scores = feature.finish(states[number])
                if scores is None:
                    scores = {} if weigh else (0.0,) * width
            else:
                step = extend(states[number], phrase_of(option))
                try:
                    state, scores = step
                    number = numbers.setdefault(state, len(states))
                except (TypeError, ValueError):
                    checked_state(checked_step(step)[0])
                    raise
                if number == len(states):
                    states.append(state)
            if weigh:
                scores = weigh(scores)
            if width == 1 and isinstance(scores, float) and isfinite(scores):
                scratch[0] = scores
            else:
                for index, score in enumerate(checked_scores(scores, width)):
                    scratch[index] = score
    except GeneratorExit:
        raise
    except BaseException as error:
        errors.append(error)
    # The search goes on to its end, and `check` then raises.
    while True:
        yield 0
