"""Whether the two sides of a phrase pair say as much as each other. All scores are 0 or below.

dropped     the sum of log p(unlinked | word) over the pair's unlinked source words
added       the same for its target words
shortfall   minus the size by which the target is smaller than the source
excess      minus the size by which it is larger
from_marks  minus the target's size, if the source is only punctuation, numbers and placeholders

A word's size is its letters, scaled so that each side of the corpus has as much as the source side has words.
"""

from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np

from mtframe import (
    UNKNOWN,
    Array,
    Options,
    PhraseFeature,
    Ragged,
    Text,
    TrainingContext,
    Vocabulary,
    bounds_of,
    hookimpl,
)
from mtframe.kit.markup import is_markup
from mtframe.kit.storage import load_array, require, save_array

# The imagined occurrences, linked as often as any word's, that each word starts with.
PRIOR_COUNT = 2


class Side(NamedTuple):
    """By word id."""

    sizes: Array
    log_unlinked: Array


@attrs.define
class Balance(PhraseFeature):
    """Counts against phrase pairs that lose words or bring words of their own, as those of a small corpus do.

    Examples are `per file` to `pro`, and `%s` to `%s löschen`.
    """

    name = "balance"
    context_free = True
    score_names = ("dropped", "added", "shortfall", "excess", "from_marks")
    initial_weights = (0.2, 0.1, 0.6, 0.2, 1.0)

    def train(self, context: TrainingContext, folder: Path) -> None:
        corpus = context.corpus
        total = len(corpus.source.tokens.values)
        for column, (name, text) in enumerate((("source", corpus.source), ("target", corpus.target))):
            side = _learnt(text, _is_unlinked(text.tokens, context.alignments, column), total)
            for field, values in side._asdict().items():
                save_array(folder, f"{name}.{field}", values.astype(np.float32))

    def load(self, folder: Path) -> None:
        self._source = _loaded(folder, "source", self.source_vocabulary)
        self._target = _loaded(folder, "target", self.target_vocabulary)

    def score_all(self, options: Options) -> Array:
        sentences = options.sentences.ids(self.source_vocabulary)
        spans = bounds_of(options.end - options.start)
        shifts = np.repeat(sentences.bounds[options.sentence] + options.start - spans[:-1], np.diff(spans))
        source = Ragged(sentences.values[np.arange(spans[-1]) + shifts], spans)
        target = options.target.ids(self.target_vocabulary)
        source_size, dropped = _sums(source, self._source, options.links, 0)
        target_size, added = _sums(target, self._target, options.links, 1)
        # The size of an unknown word is not known, and a table that offers one has its reasons.
        is_known = ~(_holds_unknown(source) | _holds_unknown(target))
        growth = (target_size - source_size) * is_known
        from_marks = -growth * (source_size == 0)
        return np.column_stack([dropped, added, growth.clip(max=0), -growth.clip(min=0), from_marks])


def _learnt(text: Text, is_unlinked: Array, total: int) -> Side:
    words = text.vocabulary.words
    letters = np.array([0 if is_markup(word) else sum(map(str.isalpha, word)) for word in words])
    counts = np.bincount(text.tokens.values, minlength=len(words))
    unlinked = np.bincount(text.tokens.values[is_unlinked], minlength=len(words))
    share = (unlinked.sum() + 1) / (counts.sum() + 2)
    log_unlinked = np.log((unlinked + PRIOR_COUNT * share) / (counts + PRIOR_COUNT))
    log_unlinked[UNKNOWN] = 0
    return Side(letters * total / max(letters @ counts, 1), log_unlinked)


def _loaded(folder: Path, name: str, vocabulary: Vocabulary) -> Side:
    side = Side(*(load_array(folder, f"{name}.{field}", np.float32) for field in Side._fields))
    require(all(len(each) == len(vocabulary) for each in side), folder, "it does not fit the vocabulary")
    return side


def _is_unlinked(rows: Ragged, links: Ragged, column: int) -> Array:
    linked = rows.bounds[links.row_of_value()] + links.values[:, column]
    return np.bincount(linked, minlength=len(rows.values)) == 0


def _sums(rows: Ragged, side: Side, links: Ragged, column: int) -> tuple[Array, Array]:
    """Each row's size, and its score for unlinked words. A table that gives no links at all drops no word."""
    row_of_word = rows.row_of_value()
    unlinked = side.log_unlinked[rows.values] * _is_unlinked(rows, links, column)
    return (
        np.bincount(row_of_word, side.sizes[rows.values], rows.rows),
        np.bincount(row_of_word, unlinked, rows.rows) * (links.lengths > 0),
    )


def _holds_unknown(rows: Ragged) -> Array:
    return np.bincount(rows.row_of_value()[rows.values == UNKNOWN], minlength=rows.rows) > 0


@hookimpl
def mtframe_features() -> list[type]:
    return [Balance]
