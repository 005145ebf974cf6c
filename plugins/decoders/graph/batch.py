"""A batch's graphs as options for the features, and its paths as derivations.

    words      the sum of the tokens' weights, and log_words that of their logs
    edges      the sum of the weights of the edges taken
    jumps      the number of steps that no edge makes
    brevity    |source| * min(0, r - |source| / |path|), where r is that ratio in the corpus

Of a long sentence, every piece but the last has one translation, from whose states the next is searched.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mtframe import (
    COPIED,
    UNKNOWN,
    Array,
    Derivations,
    Model,
    Options,
    Ragged,
    SearchSpace,
    Text,
    Vocabulary,
    bounds_of,
)
from mtframe.kit.markup import is_markup
from mtframe_plugins._regression.pieces import LONGEST_PIECE, cut

from .debruijn import Graph
from .search import Scores, Workspace, search, trace

# How much longer than expected a path may be.
STRETCH = 1.25
SPARE_WORDS = 4


class Piece(NamedTuple):
    sentence: int
    start: int
    end: int
    graph: Graph


class Batch(NamedTuple):
    sentences: Text
    pieces: Sequence[Piece]
    target: Vocabulary

    @staticmethod
    def of(
        sentences: Text, graph_of: Callable[[Array], Graph], source: Vocabulary, target: Vocabulary
    ) -> "Batch":
        ids = sentences.ids(source)
        pieces = []
        for sentence, words in enumerate(sentences):
            # Placeholders and tags are copied, so that each comes out once.
            known = np.where(list(map(is_markup, words)), UNKNOWN, ids.row(sentence)).astype(np.int32)
            pieces += [
                Piece(sentence, start, end, graph_of(known[start:end])) for start, end in cut(len(words))
            ]
        return Batch(sentences, pieces, target)

    def options(self, width: int) -> Options:
        """One for each token. `width` is the number of the tables' scores, if there are tables at all."""
        sentence = _joined([np.full(len(each.graph.word), each.sentence) for each in self.pieces])
        start = _joined([each.start + each.graph.anchor for each in self.pieces])
        word = _joined([each.graph.spelling[each.graph.word] for each in self.pieces])
        copied = word == UNKNOWN
        bounds = np.arange(len(word) + 1)
        source = self.sentences.tokens
        originals = source.values[source.bounds[sentence[copied]] + start[copied]]
        copies = self.sentences.with_tokens(Ragged(originals, bounds[: len(originals) + 1]))
        copies = copies.rebased(self.target)
        word[copied] = copies.tokens.values
        return Options(
            self.sentences, sentence, start, start + 1, copies.with_tokens(Ragged(word, bounds)),
            Ragged(np.zeros((len(word), 2), np.int16), bounds), np.where(copied, COPIED, 0).astype(np.int8),
            np.zeros((len(word), width), np.float32),
        )  # fmt: skip

    def search(self, model: Model, weights: Sequence[float], beam: int, nbest: int) -> Derivations:
        width = model.options(self.sentences.section(0, 0), 1).table_scores.shape[1]
        searcher = _Searcher(model.space(self.options(width)), np.array(weights), beam)
        paths = []
        scores = []
        row = 0
        for piece in self.pieces:
            if piece.start == 0:
                searcher.start_sentence()
            is_last = piece.end == self.sentences.lengths[piece.sentence]
            found, own = searcher.continued(piece, row, nbest if is_last else 1, is_last)
            row += len(piece.graph.word)
            if is_last:
                paths.append(found)
                scores.append(own)
        bounds = bounds_of([each.rows for each in paths])
        if not paths:
            return Derivations(searcher.space, Ragged.from_rows([]), bounds, np.zeros((0, len(weights))))
        return Derivations(searcher.space, Ragged.concatenate(paths), bounds, np.concatenate(scores))


class _Searcher:
    def __init__(self, space: SearchSpace, weights: Array, beam: int) -> None:
        self.space = space
        self._weights = weights
        self._beam = beam
        self._work = Workspace.allocate(beam, space.stateful)
        self._source_jumps = space.jump_scores(2 * LONGEST_PIECE)

    def start_sentence(self) -> None:
        self._work.states[0] = self.space.stateful.start_states
        self._rows, self._own = np.zeros(0, np.int32), np.zeros(len(self._weights))

    def continued(self, piece: Piece, first_row: int, nbest: int, is_last: bool) -> tuple[Ragged, Array]:
        """The best translations up to the end of this piece, and their own scores."""
        graph = piece.graph
        work = self._work
        space = self.space
        rows = slice(first_row, first_row + len(graph.word))
        by_token = np.stack([graph.weight, np.log(graph.weight)], axis=1)
        own = (by_token * self._weights[:2]).sum(axis=1)
        brevity = _brevity(piece.end - piece.start, graph)
        edge, jump, short = self._weights[2:]
        future_cost = space.estimate[rows] + own
        # A token that is not a copy can be left out, at no cost.
        future_cost[graph.copies :] = np.maximum(future_cost[graph.copies :], 0)
        source_end = int(space.options.end[self._rows[-1]]) - piece.start if len(self._rows) else 0
        scores = Scores(
            space.score[rows] + own, future_cost, self._source_jumps, short * brevity, float(edge), float(jump),
            space.options.target.tokens.values[rows], first_row, source_end, bool(is_last),
        )  # fmt: skip
        best = np.empty(min(nbest, len(work.finished)), np.int64)
        found = work.finished[best[: search(graph, scores, space.stateful, work, self._beam, best)]]
        tokens = np.full((len(found), len(brevity) - 1), -1, np.int32)
        trace(work.paths, found["previous"].astype(np.int64), tokens)
        taken = tokens >= 0
        sums = np.vstack([by_token, [0, 0]])[tokens].sum(axis=1)
        totals = self._own + np.column_stack(
            [sums, found["edges"], found["jumps"], brevity[taken.sum(axis=1)]]
        )
        whole = np.hstack([np.tile(self._rows, (len(found), 1)), np.where(taken, tokens + first_row, -1)])
        paths = Ragged(whole[whole >= 0], bounds_of((whole >= 0).sum(axis=1)))
        work.states[0] = work.states[found["previous"][0]]
        self._rows = paths.row(0)
        self._own = totals[0]
        return paths, totals


def _brevity(source_length: int, graph: Graph) -> Array:
    """By the path's length, up to the longest that is tried."""
    expected = max(source_length * graph.ratio, graph.weight.sum())
    lengths = np.arange(min(int(STRETCH * expected) + SPARE_WORDS, len(graph.word)) + 1)
    return source_length * np.minimum(1 / graph.ratio - source_length / np.maximum(lengths, 1), 0)


def _joined(parts: Sequence[Array]) -> Array:
    return np.concatenate([np.zeros(0, np.int32), *parts]).astype(np.int32)
