"""A feature bound to the options of one batch, as a C function and its data: compiled, or calling Python."""

import ctypes
import math
import threading
from collections.abc import Hashable, Mapping
from typing import Any, Protocol

import numpy as np

from mtframe.contracts.decoder import FINISH
from mtframe.contracts.features import StatefulFeature
from mtframe.contracts.options import Options, Phrases
from mtframe.kit.native.compiling import NotCompilableError, compile_feature, readable_attributes
from mtframe.kit.native.entry import FAULT_WORDS, OptionArrays
from mtframe.kit.native.pointers import pack, packable

_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_int64] * 3, ctypes.POINTER(ctypes.c_double))


class BadScoresError(ValueError):
    pass


class Binding(Protocol):
    function: int
    data: int
    start_state: int
    blank_state: int | None

    def check(self) -> None:
        """Raises what went wrong in any call so far."""


def checked_scores(scores: Any, width: int) -> tuple[float, ...]:
    try:
        values = tuple(map(float, scores)) if hasattr(scores, "__iter__") else (float(scores),)
    except (TypeError, ValueError):
        hint = " A feature that returns a dict sets sparse = True." if isinstance(scores, Mapping) else ""
        raise BadScoresError(f"it returned {scores!r:.80}, not numbers.{hint}") from None
    if len(values) != width:
        raise BadScoresError(f"it returned {len(values)} scores, and score_names has {width}")
    if not math.isfinite(sum(values)):
        raise BadScoresError(f"it returned {scores!r:.80}, and scores must be finite")
    return values


class Binder:
    """Finds out at the first batch whether the feature compiles. If not, `reason` says why."""

    def __init__(self, feature: Any) -> None:
        self.feature = feature
        self.reason: str | None = None
        self._stateful = isinstance(feature, StatefulFeature)
        cls = type(feature)
        self._method = cls.extend if self._stateful else cls.score
        self._finish = cls.finish if self._stateful and cls.finish is not StatefulFeature.finish else None
        self._function = 0
        self._lock = threading.Lock()
        if feature.sparse:
            self.reason = "it is sparse"
        elif self._stateful and not all(map(_is_number, (feature.start_state, feature.blank_state or 0))):
            self.reason = "its state is not an int"
        elif not all(hasattr(method, "__code__") for method in (self._method, self._finish) if method):
            self.reason = "its method is no plain function"

    def compiled(self, options: Options, prepared: Mapping[str, Any]) -> "Compiled | None":
        if self.reason:
            return None
        feature = self.feature
        arrays = OptionArrays(
            options.target.ids(feature.target_vocabulary),
            options.sentences.ids(feature.source_vocabulary),
            options.links, options.sentence, options.start, options.end,
        )  # fmt: skip
        methods = [method for method in (self._method, self._finish) if method]
        values = (readable_attributes(feature, methods, prepared), arrays)
        with self._lock:
            # What `prepare` returns may change its type from batch to batch.
            if not self._function or prepared:
                try:
                    self._function = compile_feature(
                        feature, self._method, self._finish, self._stateful, values
                    )
                except NotCompilableError as error:
                    self.reason = str(error)
                    return None
        return Compiled(self._function, values, with_attributes(feature, prepared), options)


def _is_number(state: Any) -> bool:
    return isinstance(state, int | np.integer) and packable(state)


def with_attributes(feature: Any, attributes: Mapping[str, Any]) -> Any:
    """A shallow copy with further attributes, so that threads do not share a batch's values."""
    if not attributes:
        return feature
    copy = object.__new__(type(feature))
    slots = [name for cls in type(feature).__mro__ for name in getattr(cls, "__slots__", ())]
    held = {
        name: getattr(feature, name) for name in slots if hasattr(feature, name) and name != "__weakref__"
    }
    for name, value in (held | vars(feature) | dict(attributes)).items():
        object.__setattr__(copy, name, value)
    return copy


class Compiled:
    def __init__(self, function: int, values: tuple[Any, ...], feature: Any, options: Options) -> None:
        self._values, self._feature, self._options = values, feature, options
        self._words = np.array([0] * FAULT_WORDS + pack(values), np.int64)
        self.function, self.data = function, self._words.ctypes.data
        self.start_state: int = getattr(feature, "start_state", 0)
        self.blank_state: int | None = getattr(feature, "blank_state", None)

    def check(self) -> None:
        failed, state, option = self._words[:FAULT_WORDS].tolist()
        if failed:
            # Compiled code keeps no exception, so the call is made again in Python.
            feature = self._feature
            phrases = self._options.phrases(feature.source_vocabulary, feature.target_vocabulary)
            if not isinstance(feature, StatefulFeature):
                scores = feature.score(phrases[option])
            else:
                scores = (
                    feature.finish(state) if option == FINISH else feature.extend(state, phrases[option])[1]
                )
            checked_scores(scores, len(feature.score_names))
            raise BadScoresError(
                "it fails when compiled, though not as Python. Does a number overflow 64 bits?"
            )


class Interpreted:
    """A stateful feature as a callback. Its states are numbered here, and no call is made twice.

    A sparse feature has one score here: the weighted sum of its values.
    """

    data = 0

    def __init__(self, feature: Any, options: Options, weights: Mapping[str, float], prefix: str) -> None:
        self.feature = feature
        self.phrases: Phrases = options.phrases(feature.source_vocabulary, feature.target_vocabulary)
        self._weights, self._prefix = weights, prefix
        self._width = 1 if feature.sparse else len(feature.score_names)
        self._states: list[Hashable] = []
        self._numbers: dict[Hashable, int] = {}
        self._known: dict[int, tuple[int, tuple[float, ...]]] = {}
        self._error: BaseException | None = None
        self._callback = _CALLBACK(self._call)
        self.function: int = ctypes.cast(self._callback, ctypes.c_void_p).value or 0
        self.start_state = self._number(feature.start_state)
        self.blank_state = None if feature.blank_state is None else self._number(feature.blank_state)

    def check(self) -> None:
        if self._error:
            raise self._error

    def _number(self, state: Hashable) -> int:
        number = self._numbers.setdefault(state, len(self._states))
        if number == len(self._states):
            self._states.append(state)
        return number

    def _call(self, data: int, state: int, option: int, out: Any) -> int:
        try:
            key = (state << 32) + option
            known = self._known.get(key)
            if known is None:
                known = self._known[key] = self._score(state, option)
        except BaseException as error:
            # Nothing may be raised through C: it is kept for `check`.
            self._error = self._error or error
            known = state, (0.0,) * self._width
        for index, score in enumerate(known[1]):
            out[index] = score
        return known[0]

    def _score(self, state: int, option: int) -> tuple[int, tuple[float, ...]]:
        if option == FINISH:
            scores = self.feature.finish(self._states[state])
            if scores is None:
                return state, (0.0,) * self._width
        else:
            reached, scores = self.feature.extend(self._states[state], self.phrases[option])
            state = self._number(reached)
        if self.feature.sparse:
            scores = sum(
                self._weights.get(self._prefix + name, 0.0) * value for name, value in scores.items()
            )
        return state, checked_scores(scores, self._width)
