"""System combination by minimum Bayes risk (González-Rubio, Juan and Casacuberta 2011).

    gain(e) = Σ over systems s of weight(s) · Σ over e' in the list of s: P(e' | s) · metric(e, reference e')
    P(e' | s) = softmax of scale(s) · the model score of e'

Translations are compared as text, so the systems need not share their units.
"""

import copy
import json
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np

from mtframe import Array, LineStep, Metric, Segment, Text, Translate, Translation, option
from mtframe.kit.storage import require, unreadable

# Those that are tried, the cautious first. A scale is for scores with a standard deviation of 1 within lists.
SCALES = (1.0, 2.0, 0.5, 0.25)
WEIGHTS = (1.0, 0.5, 2.0, 0.0)
_FILE = "consensus.json"
_MOST_LINES = 1000


class Pool(NamedTuple):
    """One line's translations from all systems."""

    translations: list[Translation]  # one for each distinct text
    rows: list[Array]  # for each system, the places of its list in `translations`
    scores: list[Array]  # and their model scores
    utility: Array  # by hypothesis and then reference

    def gains(self, scales: Sequence[float]) -> Array:
        """(systems, translations): the metric that each system expects of each translation."""
        gains = []
        for rows, scores, scale in zip(self.rows, self.scores, scales, strict=True):
            shares = np.exp(scale * (scores - scores.max()))
            gains.append((self.utility[:, rows] * shares).sum(axis=1) / shares.sum())
        return np.array(gains)


@attrs.define
class Consensus(LineStep):
    """Of all that the model's systems propose, chooses the translation that they agree with most, by the run's metric.

    The systems are the best candidates of `[trial]`, as many as `[tune] combine` says. A translation from another
    system than the best has that one's name as its note `system`, and that one's features and score.
    """

    name = "consensus"
    position = 90

    nbest: int = option(30, "Translations that each system proposes.", minimum=1, maximum=1000)

    def calibrate(
        self, sources: Sequence[Segment], references: Sequence[Sequence[str]], inner: Translate, folder: Path
    ) -> None:
        systems = 1 + len(self.members)
        scales = np.ones(systems)
        weights = np.ones(systems)
        stride = len(sources) // _MOST_LINES + 1
        if pools := self._pools(sources[::stride], self.nbest, inner):
            scales, weights = self._fit(pools, references[::stride])
        fitted = {"scales": scales.tolist(), "weights": weights.tolist()}
        (folder / _FILE).write_text(json.dumps(fitted), "utf-8")

    def load(self, folder: Path) -> None:
        try:
            fitted = json.loads((folder / _FILE).read_bytes())
            self._scales, self._weights = np.array([fitted["scales"], fitted["weights"]], np.float64)
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise unreadable(folder / _FILE, error) from None
        require(len(self._scales) == 1 + len(self.members), folder / _FILE, "it is for other systems")

    def translate(self, segments: Sequence[Segment], count: int, inner: Translate) -> list[list[Translation]]:
        ranked = []
        for pool in self._pools(segments, count, inner):
            gains = _weighted(pool.gains(self._scales), self._weights)
            best = [pool.translations[row] for row in np.argsort(-gains, kind="stable")]
            # A glossary that is given when translating reaches only the first system.
            if pool.translations[0].terms:
                best = [each for each in best if each.terms]
            ranked.append(best[:count])
        return ranked

    def _pools(self, segments: Sequence[Segment], count: int, inner: Translate) -> list[Pool]:
        """Only the first `nbest` of a list vote, so that asking for more keeps the votes as they are."""
        names = sorted(self.members)
        lists = [inner(segments, max(count, self.nbest))]
        for name in names:
            proposed = self.members[name](segments, self.nbest)
            lists.append([[each.changed(system=name) for each in line] for line in proposed])
        return [self._pool(line) for line in zip(*lists, strict=True)]

    def _pool(self, lists: Sequence[Sequence[Translation]]) -> Pool:
        from mtframe_plugins._tuning.utility import by_metric

        distinct: dict[str, Translation] = {}
        for translations in lists:
            for each in translations:
                distinct.setdefault(each.text, each)
        places = {text: place for place, text in enumerate(distinct)}
        voters = [translations[: self.nbest] for translations in lists]
        return Pool(
            list(distinct.values()),
            [np.array([places[each.text] for each in translations]) for translations in voters],
            [np.array([each.score for each in translations]) for translations in voters],
            by_metric(self._metric_of_words, Text.from_words(map(_words, distinct))).astype(np.float32),
        )

    @cached_property
    def _metric_of_words(self) -> Metric:
        """The run's metric would take its words for the pieces of the first system's tokeniser."""
        metric = copy.copy(self.run_metric)
        metric.tokenizer = None
        return metric

    def _fit(self, pools: Sequence[Pool], references: Sequence[Sequence[str]]) -> tuple[Array, Array]:
        """The best scale with equal weights, and then the best weight for one system after another."""
        metric = self.run_metric
        known: dict[tuple[int, int], Array] = {}

        def reached(gains: Sequence[Array], weights: Array) -> float:
            chosen = [(line, int(_weighted(each, weights).argmax())) for line, each in enumerate(gains)]
            if new := [each for each in chosen if each not in known]:
                texts = [pools[line].translations[row].text for line, row in new]
                statistics = metric.statistics_all(texts, [references[line] for line, _ in new])
                known.update(zip(new, statistics, strict=True))
            return metric.sign * metric.score(np.sum([known[each] for each in chosen], axis=0))

        spreads = np.sqrt(np.mean([[scores.var() for scores in pool.scores] for pool in pools], axis=0))
        spreads[spreads == 0] = 1
        gains = {scale: [pool.gains(scale / spreads) for pool in pools] for scale in SCALES}
        weights = np.ones(len(spreads))
        scale = max(SCALES, key=lambda each: reached(gains[each], weights))
        for system in range(1, len(weights)):
            tried = [np.where(np.arange(len(weights)) == system, weight, weights) for weight in WEIGHTS]
            weights = max(tried, key=lambda each: reached(gains[scale], each))
        return scale / spreads, weights


def _weighted(gains: Array, weights: Array) -> Array:
    return np.asarray((weights[:, None] * gains).sum(axis=0))


def _words(text: str) -> list[str]:
    """Near enough to how any metric would cut it. In a script without spaces, each character is a word."""
    import regex

    from mtframe.kit.graphemes import UNSPACED

    return list(regex.findall(rf"[^\W{UNSPACED}]+|\S", text))
