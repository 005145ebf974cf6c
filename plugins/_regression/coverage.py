"""How many of a sentence's n-grams the training pairs hold. Texts are in the corpus's vocabularies."""

from collections.abc import Sequence

import numpy as np

from mtframe import Array, Corpus
from mtframe.kit.phrases.fingerprints import Numbering, Slices, find
from mtframe_plugins._regression.measures import distinct_ngrams
from mtframe_plugins._regression.regressor import spread
from mtframe_plugins._regression.selection import Selector
from mtframe_plugins._regression.spectrum import NGrams

SHORTEST = 10
LONGEST = 20
TENTHS = range(6, 11)
EACH_TENTH = 20


def coverage(selector: Selector, pairs: Corpus, lengths: Sequence[int]) -> float:
    """The share of the source n-grams that are in the pairs selected for their sentence."""
    known = pairs.source.ids(pairs.source.vocabulary)
    found = 0
    asked = 0
    for row in range(len(pairs)):
        own = distinct_ngrams(pairs.source.tokens.row(row), lengths)
        selected = NGrams.of(selector.index.source.take(selector.select(known.row(row))), lengths)
        found += int(np.isin(own, selected.keys).sum())
        asked += len(own)
    return found / max(asked, 1)


def well_covered(corpus: Corpus, pairs: Corpus) -> Array:
    """The rows of `pairs` that the paper would test on.

    Their source has 10 to 20 words and is not in the corpus. There are up to 20 of those with 60% to 70% of
    their target bigrams in the corpus, as many for each higher tenth, and as many with all of them.
    """
    bigrams = Numbering()
    own = NGrams.of(pairs.target.tokens, [2])
    bigrams.add(NGrams.of(corpus.target.tokens, [2]).keys)
    own = own.take(own.inner)
    found = np.bincount(own.row[find(bigrams.slots, own.keys) >= 0], minlength=len(pairs))
    tenth = 10 * found // np.maximum(pairs.target.lengths - 1, 1)
    sources = [Slices.of_rows(each.source.tokens).fingerprints() for each in (pairs, corpus)]
    seen = np.isin(sources[0], sources[1])
    fit = (pairs.source.lengths >= SHORTEST) & (pairs.source.lengths <= LONGEST) & ~seen
    return np.sort(
        np.concatenate([spread(np.flatnonzero(fit & (tenth == each)), EACH_TENTH) for each in TENTHS])
    )
