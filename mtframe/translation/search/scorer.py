"""A loaded feature as the core uses it: named scores, checked against the contract."""

import logging
from collections.abc import Iterable, Sequence
from typing import Any, cast

import numpy as np

from mtframe.contracts.features import (
    JumpFeature,
    PhraseFeature,
    ReorderingModel,
    SentenceFeature,
    StatefulFeature,
)
from mtframe.kit.stateful import score_each
from mtframe.native.binding import Binder, Binding, prepared_for
from mtframe.native.callback import Interpreted
from mtframe.native.returns import BadScoresError, checked_scores, checked_sparse
from mtframe.registry.components import LoadedComponent
from mtframe.values.nbest import NBestLists, Weights
from mtframe.values.options import Options
from mtframe.values.ragged import Array
from mtframe.values.sparse import SparseValues

log = logging.getLogger(__name__)


def qualified_names(name: str, score_names: Sequence[str]) -> list[str]:
    return [f"{name}.{score}" if score else name for score in score_names]


def initial_weights(
    part: LoadedComponent, names: Sequence[str], weights: float | Sequence[float]
) -> dict[str, float]:
    try:
        values = np.broadcast_to(np.asarray(weights, float), len(names))
        if np.isfinite(values).all():
            return dict(zip(names, values.tolist(), strict=True))
    except (TypeError, ValueError):
        pass
    raise part.plugin_class.fault(
        f"has initial_weights = {weights!r:.80}. Give one finite number, or one for each of its score_names."
    )


def _flaw(feature: Any) -> str | None:
    """What is wrong with a loaded feature's attributes. Kernels will index by some of them."""
    if not isinstance(feature, PhraseFeature | JumpFeature | StatefulFeature | SentenceFeature):
        return "must subclass PhraseFeature, JumpFeature, StatefulFeature or SentenceFeature."
    names = feature.score_names
    if (
        not isinstance(names, tuple | list)
        or not all(isinstance(name, str) for name in names)
        or len(set(names)) < len(names)
    ):
        return f'has score_names = {names!r:.80}. Give a tuple of distinct names, like ("count",).'
    if feature.sparse and isinstance(feature, JumpFeature | ReorderingModel):
        return "cannot be sparse. Only phrase, stateful and sentence features can."
    if isinstance(feature, ReorderingModel):
        if len(feature.columns) != 8 or not all(
            column in range(-1, len(names)) for column in feature.columns
        ):
            return f"must have 8 `columns`, each -1 or the position of one of its {len(names)} score_names."
        if feature.unit not in ("phrase", "block"):
            return f'has unit = {feature.unit!r}, which must be "phrase" or "block".'
    return None


class Scorer:
    def __init__(self, part: LoadedComponent) -> None:
        self.part = part
        self.name = part.name
        self.plugin_class = part.plugin_class
        with self.plugin_class.blamed("loading its model"):
            feature = self.feature = part.plugin.scorer()
            for side in ("source_vocabulary", "target_vocabulary"):
                if not hasattr(feature, side):
                    setattr(feature, side, getattr(part.plugin, side))
        if flaw := _flaw(feature):
            raise self.plugin_class.fault(flaw)
        self.names = [] if feature.sparse else qualified_names(self.name, feature.score_names)
        # A separate scoring object keeps the plugin's weights unless it has its own.
        weights = feature.initial_weights if np.any(feature.initial_weights) else part.plugin.initial_weights
        self.initial_weights = initial_weights(part, self.names, weights)
        self._binder = Binder(feature) if isinstance(feature, PhraseFeature | StatefulFeature) else None
        self._announced = False

    @property
    def calls_python(self) -> bool:
        return isinstance(self.feature, StatefulFeature) and bool(self._binder and self._binder.reason)

    @property
    def is_compiled(self) -> bool:
        """Known once it has scored something."""
        return self._announced and bool(self._binder and not self._binder.reason)

    def option_scores(self, options: Options) -> Array | SparseValues:
        """Of a phrase feature or a reordering model."""
        feature: Any = self.feature
        with self.plugin_class.blamed("scoring"):
            scores = feature.score_all(options)
            if scores is not None:
                return self._checked(scores, len(options))
            if compiled := self._compiled(feature, options):
                return self.scores_after(compiled, 0, len(options))
            phrases = options.phrases(feature.source_vocabulary, feature.target_vocabulary)
            return self.collected(map(feature.score, phrases))

    def sentence_scores(self, lists: NBestLists) -> Array | SparseValues:
        feature: Any = self.feature
        with self.plugin_class.blamed("scoring"):
            scores = feature.score_all(lists)
            if scores is not None:
                return self._checked(scores, len(lists))
            hypotheses = lists.hypotheses(feature.source_vocabulary, feature.target_vocabulary)
            return self.collected(map(feature.score, hypotheses))

    def jump_scores(self, jumps: Iterable[int]) -> Array:
        feature: Any = self.feature
        with self.plugin_class.blamed("scoring"):
            return self._dense(map(feature.score, jumps))

    def bind(self, options: Options, weights: Weights) -> Binding:
        """Of a stateful feature."""
        with self.plugin_class.blamed("scoring"):
            feature = prepared_for(self.feature, options)
            return self._compiled(feature, options) or Interpreted(feature, options, weights, f"{self.name}.")

    def estimates(self, binding: Binding, options: Options) -> Array:
        """Of a stateful feature that has a blank state."""
        assert binding.blank_state is not None
        with self.plugin_class.blamed("scoring"):
            scores = getattr(self.feature, "estimate_all", lambda _: None)(options)
            if scores is not None:
                return cast(Array, self._checked(scores, len(options)))
        return self.scores_after(binding, binding.blank_state, len(options))

    def scores_after(self, binding: Binding, state: int, options: int) -> Array:
        scores = np.empty((options, 1 if self.feature.sparse else len(self.names)))
        score_each(binding.function, binding.data, state, scores)
        self.check(binding)
        return scores

    def check(self, binding: Binding) -> None:
        with self.plugin_class.blamed("scoring"):
            binding.check()

    def collected(self, rows: Iterable[Any]) -> Array | SparseValues:
        """What a method returned, row by row."""
        if not self.feature.sparse:
            return self._dense(rows)
        values = SparseValues.from_rows(map(checked_sparse, rows))
        return self._checked(values, len(values))

    def _dense(self, rows: Iterable[Any]) -> Array:
        checked = [checked_scores(row, len(self.names)) for row in rows]
        return np.array(checked, np.float64).reshape(len(checked), len(self.names))

    def _checked(self, scores: Any, rows: int) -> Array | SparseValues:
        if self.feature.sparse:
            if not isinstance(scores, SparseValues) or len(scores) != rows:
                raise BadScoresError(f"a sparse feature must return SparseValues, here of {rows} rows")
            values = scores.values
            columns = scores.columns.values
            if len(values) != len(columns) or ((columns < 0) | (columns >= len(scores.names))).any():
                raise BadScoresError(
                    "its SparseValues must have one value for each column, and a name for it"
                )
            scores = SparseValues([f"{self.name}.{name}" for name in scores.names], scores.columns, values)
        else:
            values = scores = np.ascontiguousarray(scores, np.float64)
            if scores.shape != (rows, len(self.names)) and (scores.shape, len(self.names)) != ((rows,), 1):
                raise BadScoresError(
                    f"it returned scores of shape {scores.shape}, not {(rows, len(self.names))}"
                )
            scores = scores.reshape(rows, len(self.names))
        if not np.isfinite(values.sum()):
            raise BadScoresError("it returned NaN or infinity, and scores must be finite")
        return scores

    def _compiled(self, feature: Any, options: Options) -> Binding | None:
        assert self._binder
        binding = self._binder.compiled(feature, options)
        if not self._announced:
            self._announced = True
            if binding is None:
                log.info(
                    "The feature '%s' runs as Python, which is slower, because %s.",
                    self.name,
                    self._binder.reason,
                )
            elif self.plugin_class.origin != "mtframe":
                log.info("The feature '%s' is compiled, and runs at native speed.", self.name)
        return binding
