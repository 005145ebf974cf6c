"""A feature bound to the options of one batch, as a C function and its data."""

import threading
from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np

from mtframe.contracts.decoder import FINISH
from mtframe.contracts.features import StatefulFeature
from mtframe.native.compiling import (
    FAULT_WORDS,
    NotCompilableError,
    OptionArrays,
    compile_feature,
    layout,
    readable_attributes,
)
from mtframe.native.pointers import pack, packable
from mtframe.native.reading import names_in, with_helpers
from mtframe.native.returns import BadScoresError, checked_scores
from mtframe.values.options import Options


class Binding(Protocol):
    function: int
    data: int
    start_state: int
    blank_state: int | None

    def check(self) -> None:
        """Raises what went wrong in any call so far."""


class Binder:
    """Finds out at the first batch whether the feature compiles. If not, `reason` says why."""

    def __init__(self, feature: Any) -> None:
        self.reason: str | None = None
        self._stateful = isinstance(feature, StatefulFeature)
        cls = type(feature)
        self._method = cls.extend if self._stateful else cls.score
        self._finish = cls.finish if self._stateful and cls.finish is not StatefulFeature.finish else None
        # By layout, since what `prepare` returns may change its type from batch to batch.
        self._functions: dict[Any, int] = {}
        self._lock = threading.Lock()
        methods = [method for method in (self._method, self._finish) if method]
        if feature.sparse:
            self.reason = "it is sparse"
        elif not all(hasattr(method, "__code__") for method in methods):
            self.reason = "its method is no plain function"
        else:
            self._names = sorted({name for each in with_helpers(methods) for name in names_in(each.__code__)})

    def compiled(self, feature: Any, options: Options) -> "Compiled | None":
        """`feature` has the batch's attributes."""
        if self._stateful and not self.reason:
            blank = 0 if feature.blank_state is None else feature.blank_state
            if not all(
                isinstance(each, int | np.integer) and packable(each) for each in (feature.start_state, blank)
            ):
                self.reason = "its state is not an int"
        if self.reason:
            return None
        arrays = OptionArrays(
            options.target.ids(feature.target_vocabulary),
            options.sentences.ids(feature.source_vocabulary),
            options.links, options.sentence, options.start, options.end,
        )  # fmt: skip
        values = (readable_attributes(feature, self._names), _contiguous(arrays))
        key = layout(values)
        with self._lock:
            if key not in self._functions:
                try:
                    self._functions[key] = compile_feature(
                        feature, self._method, self._finish, self._stateful, values
                    )
                except NotCompilableError as error:
                    self.reason = str(error)
                    return None
        return Compiled(self._functions[key], values, feature, options)


def _contiguous(arrays: Any) -> Any:
    """A decoder may make its own options, of any arrays."""
    if isinstance(arrays, tuple):
        return type(arrays)(*map(_contiguous, arrays))
    return np.ascontiguousarray(arrays)


def prepared_for(feature: Any, options: Options) -> Any:
    """A shallow copy with what `prepare` gives as attributes, so that threads do not share a batch's values."""
    attributes = feature.prepare(options)
    if not isinstance(attributes, Mapping):
        raise BadScoresError(
            f"prepare returned {attributes!r:.80}. It must return its values as a dict, and not set them "
            "on self, which threads share"
        )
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
        self._values = values
        self._feature = feature
        self._options = options
        self._words = np.array([0] * FAULT_WORDS + pack(values), np.int64)
        self.function = function
        self.data = self._words.ctypes.data
        self.start_state: int = int(getattr(feature, "start_state", 0))
        blank = getattr(feature, "blank_state", None)
        self.blank_state = None if blank is None else int(blank)

    def check(self) -> None:
        failed, state, option = self._words[:FAULT_WORDS].tolist()
        if failed:
            # Compiled code keeps no exception, so the call is made again in Python.
            feature = self._feature
            phrases = self._options.phrases(feature.source_vocabulary, feature.target_vocabulary)
            with np.errstate(all="ignore"):
                if not isinstance(feature, StatefulFeature):
                    scores = feature.score(phrases[option])
                elif option == FINISH:
                    scores = feature.finish(state)
                else:
                    scores = feature.extend(state, phrases[option])[1]
            checked_scores(scores, len(feature.score_names))
            raise BadScoresError(
                "it fails when compiled, though not as Python. Does it divide by 0, or overflow 64 bits?"
            )
