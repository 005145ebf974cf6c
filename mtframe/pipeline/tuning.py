"""The decode ↔ optimise loop, and the training of the second pass."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from mtframe.contracts.errors import MtframeError, nearest
from mtframe.contracts.nbest import NBestLists, Weights
from mtframe.contracts.ragged import Array, bounds_of
from mtframe.contracts.reranker import Reranker, TuningSet
from mtframe.contracts.text import Text
from mtframe.contracts.workers import Workers
from mtframe.kit import bleu
from mtframe.kit.fingerprints import hypothesis_fingerprints
from mtframe.pipeline import registry as kinds
from mtframe.pipeline.blueprint import Loaded
from mtframe.pipeline.config import Tuning
from mtframe.pipeline.data import Row
from mtframe.pipeline.diagnostics import diagnose
from mtframe.pipeline.model import FirstPass
from mtframe.pipeline.parts import Choice
from mtframe.pipeline.registry import Registry
from mtframe.pipeline.system import batches

log = logging.getLogger(__name__)

# The lists have stopped growing when a round adds less than this share to them.
SETTLED_GROWTH = 0.02
# A round has collapsed when its BLEU is under this share of the best so far.
COLLAPSE = 0.9


class TuningText(NamedTuple):
    batches: Sequence[Text]
    references: Sequence[Text]

    @staticmethod
    def read(loaded: Loaded, rows: Sequence[Row], nbest: int) -> "TuningText":
        frontend = loaded.frontend
        assert frontend.target
        sources = [
            Text.from_words((frontend.read(line).words for line in batch), loaded.vocabulary)
            for batch in batches((row[0] for row in rows), nbest)
        ]
        # A blank reference is a missing one, so another of the sentence's stands in for it.
        filled = [[line or max(row[1:]) for line in row[1:]] for row in rows]
        return TuningText(
            sources, [Text.from_words(frontend.target.words(lines)) for lines in zip(*filled, strict=True)]
        )

    def decode(self, first: FirstPass, nbest: int, workers: Workers, label: str) -> NBestLists:
        parts = workers.spread(_decoded, (first, nbest), self.batches, label)
        return NBestLists.concatenate(list(parts))


def _decoded(common: tuple[FirstPass, int], batch: Text) -> NBestLists:
    first, nbest = common
    return first.decode(batch, nbest).lists


def starting_weights(
    initial: Mapping[str, float], settings: Tuning, sparse: Sequence[str]
) -> dict[str, float]:
    """`sparse` names the sparse features, any of whose scores may be given a weight."""
    weights = (
        dict(initial)
        if settings.start == "default"
        else dict.fromkeys(initial, float(settings.start == "uniform"))
    )
    for name, weight in settings.weights.items():
        if name not in initial and name.partition(".")[0] not in sparse:
            raise MtframeError(
                f"[tune.weights] names '{name}', and no score has that name. {nearest(name, initial)}"
            )
        weights[name] = weight
    return weights


def tuning_set(
    lists: NBestLists, statistics: Array, references: Sequence[Text], weights: Weights, seed: int,
    workers: Workers, registry: Registry,
) -> TuningSet:  # fmt: skip
    def create(name: str, options: Mapping[str, Any]) -> Reranker:
        where = f"the reranker '{name}'"
        return Choice.checked(name, registry.find(name, kinds.RERANKER), options, where, None).create()

    return TuningSet(lists, references, statistics, weights, seed, workers, create)


class Pool:
    """The distinct hypotheses of all rounds so far."""

    def __init__(self, lists: NBestLists, statistics: Array) -> None:
        self.lists, self.statistics = lists, statistics
        self._fingerprints = np.sort(hypothesis_fingerprints(lists))

    def merge(self, lists: NBestLists, statistics: Array) -> int:
        """Returns how many were new."""
        old = self.lists
        lists = attrs.evolve(lists, target=lists.target.rebased(old.target.vocabulary, old.target.extra))
        fingerprints = hypothesis_fingerprints(lists)
        places = np.searchsorted(self._fingerprints, fingerprints).clip(max=len(self._fingerprints) - 1)
        new = np.flatnonzero(self._fingerprints[places] != fingerprints)
        self._fingerprints = np.sort(np.concatenate([self._fingerprints, fingerprints[new]]))
        both = NBestLists.concatenate([old, lists])
        sentence = np.concatenate([old.sentence, lists.sentence[new]])
        rows = np.concatenate([np.arange(len(old)), len(old) + new])[np.argsort(sentence, kind="stable")]
        bounds = bounds_of(np.bincount(sentence))
        self.lists = NBestLists(
            old.sentences,
            bounds,
            both.target.take(rows),
            old.names,
            both.features.take(rows, 0),
            both.sparse.take(rows),
        )
        self.statistics = np.concatenate([self.statistics, statistics]).take(rows, 0)
        return len(new)


def tune(
    first: FirstPass,
    text: TuningText,
    tuner: Choice,
    settings: Tuning,
    seed: int,
    workers: Workers,
    registry: Registry,
) -> tuple[Weights, list[dict[str, Any]]]:
    """The weights that decoded the tuning set best, the starting ones included, and each round's figures."""
    weights, pool = first.weights, None
    tried, history = [], []
    for number in range(settings.rounds + 1):
        is_last = number == settings.rounds
        model = attrs.evolve(first, weights=weights)
        lists = text.decode(model, 1 if is_last else settings.nbest, workers, f"Tuning, round {number}")
        statistics = bleu.statistics(lists.target, lists.bounds, text.references)
        score = bleu.corpus_bleu(statistics[lists.bounds[:-1]].sum(axis=0), effective_order=True)
        if pool is None:
            pool, added = Pool(lists, statistics), len(lists)
        else:
            added = pool.merge(lists, statistics)
        tried.append(weights)
        history.append({"round": number, "bleu": score, "hypotheses": len(pool.lists)})
        history[-1] |= diagnose(lists, statistics)
        log.info("tune: round %d, BLEU %.2f, %s hypotheses", number, score, f"{len(pool.lists):,}")
        if is_last or added <= SETTLED_GROWTH * len(pool.lists):
            break
        best = int(np.argmax([each["bleu"] for each in history]))
        if score < COLLAPSE * history[best]["bleu"]:
            # Its lists show the learner what to avoid, but a cautious one would not get far from its weights.
            weights = tried[best]
        problem = tuning_set(
            pool.lists, pool.statistics, text.references, weights, seed * 1000 + number, workers, registry
        )
        with tuner.offer.blamed("learning weights"):
            learned = {name: float(weight) for name, weight in tuner.create().learn(problem).items()}
            if not np.isfinite(list(learned.values())).all():
                raise ValueError("it returned weights that are not finite")
        weights = dict.fromkeys(lists.names, 0.0) | learned
        if weights in tried:
            break
    return tried[int(np.argmax([each["bleu"] for each in history]))], history
