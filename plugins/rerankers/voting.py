"""Voting among weight vectors (Olteanu, Suriyentrakorn and Moldovan 2006)."""

import json
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import attrs
import numpy as np

from mtframe import Array, MtframeError, NBestLists, Reranker, Tuner, TuningSet, Weights, hookimpl, option

# A voter whose scores correlate this well with its fellows' is no outlier, however alike the rest are.
AGREEMENT = 0.95


@attrs.define
class Voting(Reranker):
    """Several learned weight vectors each choose a translation, and the most votes win."""

    name = "voting"

    voters: list[str] = option(["mert"], "The rerankers that learn the vectors. Each must learn weights.")
    runs: int = option(10, "How many vectors each of them learns, with different seeds.", minimum=1)
    options: dict[str, dict[str, bool | int | float | str]] = option(
        {}, "The voters' options, by their names."
    )
    outlier: float = option(
        3.0, "Drop a vector this many times as far from its fellows as is typical. 0: keep all.", minimum=0
    )
    held_out: float = option(
        0.5, "The share of the tuning set that is kept from the first pass.", minimum=0, maximum=0.9
    )

    def fit(self, tuning: TuningSet, folder: Path) -> None:
        from mtframe_plugins._tuning.goal import Goal

        if not self.voters:
            raise MtframeError('voting has no voters. Name some, as in voters = ["mert", "pro"].')
        if unused := sorted(set(self.options) - set(self.voters)):
            raise MtframeError(f"voting has options for '{unused[0]}', which is no voter. Add it to voters.")
        seeds = np.random.default_rng(tuning.seed).integers(1 << 31, size=(len(self.voters), self.runs))
        tuners = [self._create(tuning, name) for name in self.voters]
        goal = Goal.of(tuning)
        judged = []
        for tuner, own_seeds in zip(tuners, seeds.tolist(), strict=True):
            runs = tuning.workers.track(own_seeds, f"voters: {tuner.name}")
            vectors = [_learn(tuner, attrs.evolve(tuning, seed=seed), folder) for seed in runs]
            scores = [tuning.lists.scores(weights) for weights in vectors]
            kept = typical(tuning.lists, scores, self.outlier)
            judged += [(goal.reached(scores[run]), vectors[run]) for run in kept]
        best_first = [weights for _, weights in sorted(judged, key=lambda voter: -voter[0])]
        (folder / "voters.json").write_text(json.dumps(best_first, indent=1), "utf-8")

    def load(self, folder: Path) -> None:
        self.vectors = json.loads((folder / "voters.json").read_text("utf-8"))

    def score(self, lists: NBestLists) -> Array:
        """Votes, and a fraction. A tie goes to the choice of the voter that did best on the tuning set."""
        votes, precedence = np.zeros((2, len(lists)))
        for weight, vector in enumerate(reversed(self.vectors), 1):
            scores = lists.scores(vector)
            chosen = lists.best(scores)
            votes[chosen] += 1
            precedence[chosen] = weight
        # Those without a vote stand in the best voter's order.
        precedence[lists.ranking(scores)] += 1 / (2 + np.arange(len(lists)) - lists.bounds[lists.sentence])
        return np.asarray(votes + precedence / (len(self.vectors) + 1))

    def _create(self, tuning: TuningSet, name: str) -> Tuner:
        voter = tuning.create(name, self.options.get(name, {}))
        if not isinstance(voter, Tuner):
            raise MtframeError(f"'{name}' learns no weights, so it cannot vote. Take it out of voters.")
        return voter


def _learn(tuner: Tuner, tuning: TuningSet, folder: Path) -> Weights:
    """As a second pass of its own would: `learn` may hold back for the decoder's sake."""
    with TemporaryDirectory(dir=folder) as scratch:
        tuner.fit(tuning, Path(scratch))
        tuner.load(Path(scratch))
    return tuner.weights


def typical(lists: NBestLists, scores: Sequence[Array], outlier: float) -> list[int]:
    """The voters that are not outliers. Distance is 1 - the correlation of their scores within lists."""
    if not outlier or len(scores) < 3 or not len(lists):
        return list(range(len(scores)))
    stacked = np.array(scores)
    means = np.add.reduceat(stacked, lists.bounds[:-1], axis=1) / np.diff(lists.bounds)
    centred = stacked - means[:, lists.sentence]
    centred /= np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-300)
    distances = 1 - np.einsum("ih,jh->ij", centred, centred)
    # To the nearer half of the others; the nearest of all is the voter itself.
    remoteness = np.sort(distances, axis=1)[:, len(scores) // 2]
    limit = max(max(outlier, 1) * np.median(remoteness), 1 - AGREEMENT)
    return [voter for voter in range(len(scores)) if remoteness[voter] <= limit]


@hookimpl
def mtframe_rerankers() -> list[type[Reranker]]:
    return [Voting]
