"""Comparing learners by how well they predict the n-grams of a test set's translations."""

import logging
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import Any

import attrs
import numpy as np

from mtframe import Array, Corpus, MtframeError, Spans, Text, Workers, nearest
from mtframe.engine import Experiment, Row
from mtframe.kit.phrases import SCORE_NAMES
from mtframe.kit.phrases.extraction import AlignedCorpus
from mtframe.kit.phrases.fingerprints import Slices
from mtframe.kit.phrases.index import PhraseIndex
from mtframe.kit.phrases.scoring import build_table
from mtframe_plugins._regression.coverage import coverage, well_covered
from mtframe_plugins._regression.learners import GRIDS, prediction
from mtframe_plugins._regression.measures import Grid, Outcome, Settings, distinct_ngrams, tune
from mtframe_plugins._regression.options import Method, check_lengths
from mtframe_plugins._regression.pieces import spans_of
from mtframe_plugins._regression.regressor import Trial, spread
from mtframe_plugins._regression.rivals import RIVALS, is_installed
from mtframe_plugins._regression.selection import Selector

log = logging.getLogger(__name__)

TABLE = "table"
LEARNERS = (*GRIDS, *RIVALS, TABLE)
_INSTALL = "Install it with: pip install 'mtframe[scikit-learn]'"
# Sentences whose matrices are in memory together.
_AT_ONCE = 200


@attrs.frozen
class Request:
    learners: Sequence[str]
    ngrams: Sequence[list[int]]
    pairs: int
    selection: Method
    covered: bool  # whether to keep to sentences like the paper's
    tune_on: int  # the most sentences; 0 takes all
    test_on: int

    def __attrs_post_init__(self) -> None:
        for lengths in self.ngrams:
            check_lengths(lengths)
        for learner in self.learners:
            if learner not in LEARNERS:
                raise MtframeError(
                    f"--learner {learner}: there is no such learner. {nearest(learner, LEARNERS)}"
                )
            if not is_installed(learner):
                raise MtframeError(f"--learner {learner} needs scikit-learn. {_INSTALL}")


def installed_learners() -> list[str]:
    if missing := [learner for learner in LEARNERS if not is_installed(learner)]:
        log.warning("Leaving out %s, which need scikit-learn. %s", ", ".join(missing), _INSTALL)
    return [learner for learner in LEARNERS if learner not in missing]


class Comparison:
    """Settings and thresholds come from the tuning set. The test sets are taken together."""

    def __init__(self, experiment: Experiment, request: Request, workers: Workers) -> None:
        self._experiment = experiment
        self._request = request
        self._workers = workers
        self._corpus = experiment.prepared.corpus
        self.tuning = self._chosen(experiment.tuning_rows, request.tune_on, "tune")
        rows = [row for rows in experiment.test_sets.values() for row in rows]
        self.test = self._chosen(rows, request.test_on, "test")
        seed = experiment.config.general.seed
        self._selector = Selector.build(self._corpus, request.selection, request.pairs, seed)

    def results(self) -> Iterator[dict[str, Any]]:
        """One for each set of n-grams and each learner."""
        for lengths in self._request.ngrams:
            tuning = Trial.of(self._selector, self._corpus, self.tuning, lengths)
            covered = coverage(self._selector, self.test, lengths)
            for learner in self._request.learners:
                settings: Settings = {}
                if learner == TABLE:
                    threshold = self._by_table(self.tuning, lengths)[0].best_threshold()[1]
                    outcome, found = self._by_table(self.test, lengths)
                else:
                    predict, grid = _learner(learner)
                    settings, threshold = tune(grid, partial(tuning.outcome, predict, self._workers))
                    trials = self._test_trials(lengths)
                    outcome = Outcome.total(
                        [each.outcome(predict, self._workers, settings) for each in trials]
                    )
                    found = covered
                yield {
                    "ngrams": lengths,
                    "learner": learner,
                    **outcome.measures(threshold),
                    "source_coverage": found,
                    "target_coverage": int(outcome.correct.sum()) / max(outcome.wanted, 1),
                    "settings": settings | {"threshold": threshold},
                }

    def _test_trials(self, lengths: Sequence[int]) -> Iterator[Trial]:
        for rows in np.array_split(np.arange(len(self.test)), -(-len(self.test) // _AT_ONCE)):
            yield Trial.of(self._selector, self._corpus, self.test.take(rows), lengths)

    def _chosen(self, rows: Sequence[Row], most: int, key: str) -> Corpus:
        frontend = self._experiment.prepared.spec.frontend()
        corpus = self._corpus
        assert frontend.target
        rows = [row for row in rows if row[0] and any(row[1:])]
        source = (frontend.read(row[0]).words for row in rows)
        target = frontend.target.words(next(filter(None, row[1:])) for row in rows)
        pairs = Corpus(
            Text.from_words(source, corpus.source.vocabulary),
            Text.from_words(target, corpus.target.vocabulary),
        )
        kept = well_covered(corpus, pairs) if self._request.covered else np.arange(len(pairs))
        if not len(kept):
            remedy = "Leave out --covered." if len(pairs) else f"Name some in [data] {key}."
            raise MtframeError(
                f"{self._experiment.config.path}: there are no sentences to {key} on. {remedy}"
            )
        return pairs.take(spread(kept, most or len(kept)))

    @cached_property
    def _table(self) -> PhraseIndex:
        longest = max(2, *map(max, self._request.ngrams))
        return build_table(AlignedCorpus(self._corpus, self._experiment.alignments), longest, self._workers)

    def _by_table(self, pairs: Corpus, lengths: Sequence[int]) -> tuple[Outcome, float]:
        """A target n-gram's value is its probability, summed over the source n-grams. Also source coverage."""
        outcomes = []
        found = 0
        asked = 0
        for row in range(len(pairs)):
            sentence = pairs.source.section(row, row + 1)
            spans = spans_of(len(sentence.tokens.values), max(lengths))
            spans = Spans(*(each[np.isin(spans.end - spans.start, lengths)] for each in spans))
            entries = self._table.lookup(sentence, spans)
            kept = np.isin(entries.target.lengths, lengths)
            keys, which = np.unique(
                Slices.of_rows(entries.target.tokens).fingerprints()[kept], return_inverse=True
            )
            values = np.bincount(
                which, np.exp(entries.scores[kept, SCORE_NAMES.index("target_given_source")])
            )
            outcomes.append(Outcome.of(keys, values, distinct_ngrams(pairs.target.tokens.row(row), lengths)))
            sources = Slices.of_spans(sentence.tokens, *spans).fingerprints()
            found += len(np.unique(sources[entries.span]))
            asked += len(np.unique(sources))
        return Outcome.total(outcomes), found / max(asked, 1)


def _learner(name: str) -> tuple[Callable[..., Array], Grid]:
    return RIVALS[name] if name in RIVALS else (partial(prediction, name), GRIDS[name])
