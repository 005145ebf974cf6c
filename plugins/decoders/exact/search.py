"""Rounds of subgradient steps, which lower a bound, and of beam search, which raises a score, until they meet."""

import logging
from typing import NamedTuple

import numpy as np

from mtframe import Derivations, MtframeError, Ragged, ReorderingModel, SearchSpace, bounds_of

from .beam import Beam, beam_search
from .graph import build_graph
from .relaxation import Relaxation
from .sentence import sentence_of

log = logging.getLogger(__name__)

# Scores that differ by less are equal.
TOLERANCE = 1e-6
FIRST_WIDTH = 64
WIDENING = 4
# The beam that fills an n-best list, for each entry.
LIST_WIDTH = 16


class Limits(NamedTuple):
    distortion: int
    rounds: int
    states: int
    nbest: int


def search_batch(space: SearchSpace, limits: Limits) -> Derivations:
    for name, feature in space.named_features.items():
        if isinstance(feature, ReorderingModel) and feature.unit == "block":
            raise MtframeError(
                f"The decoder 'exact' cannot handle '{name}', whose blocks depend on all earlier phrases. "
                f"Switch it off (--without {name}), or use another decoder."
            )
    results = [_search(space, index, limits) for index in range(len(space.options.sentences))]
    counts = [len(paths) for paths, _ in results]
    return Derivations(
        space,
        Ragged.from_rows([path for paths, _ in results for path in paths]),
        bounds_of(counts),
        np.repeat([gap for _, gap in results], counts),
    )


def _search(space: SearchSpace, index: int, limits: Limits) -> tuple[list[list[int]], float]:
    """One sentence's paths, and how much more than the first any other could score."""
    words = space.options.sentences.words(index)
    target = space.options.target.tokens
    if not words:
        return [[]], 0.0
    sentence = sentence_of(space, index, limits.distortion)
    graph = build_graph(space, sentence, limits.states)
    relaxation = Relaxation(sentence, graph, space.estimate)
    paths: list[list[int]] = []
    score = -np.inf
    bound = np.inf
    for attempt in range(limits.rounds):
        for _ in range(2 * attempt):
            relaxation.step(score)
        beam = Beam(sentence, graph, relaxation.best, target, distinct=False)
        found = beam_search(beam, FIRST_WIDTH * WIDENING**attempt, score + TOLERANCE / 2, nbest=1)
        if found.paths:
            paths, score = found.paths, found.score
        bound = min(bound, found.bound)
        if bound - score <= TOLERANCE:
            bound = score
            break
    else:
        log.warning(
            "No certificate for '%.60s': a translation may score up to %.3g more. Raise decoder.rounds.",
            " ".join(words), bound - score,
        )  # fmt: skip
    if limits.nbest > 1:
        paths += beam_search(
            beam._replace(distinct=True), LIST_WIDTH * limits.nbest, -np.inf, limits.nbest
        ).paths
    by_words: dict[bytes, list[int]] = {}
    for path in paths:
        by_words.setdefault(target.take(np.array(path)).values.tobytes(), path)
    return list(by_words.values())[: limits.nbest], bound - score
