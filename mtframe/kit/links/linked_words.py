"""The words that a corpus's links join."""

import numpy as np

from mtframe.contracts.training import Corpus
from mtframe.values.ragged import Array, Ragged
from mtframe.values.vocabulary import UNKNOWN


def linked_places(corpus: Corpus, links: Ragged) -> tuple[Array, Array]:
    """For each link, the places of its words among all tokens of the source, and of the target."""
    pair = links.row_of_value()
    sources, targets = links.values.T
    return corpus.source.tokens.bounds[pair] + sources, corpus.target.tokens.bounds[pair] + targets


def usual_translations(corpus: Corpus, links: Ragged) -> Array:
    """For each source word the target word that it is most often linked to, the rarer of equals; or UNKNOWN."""
    source_places, target_places = linked_places(corpus, links)
    source = corpus.source.tokens.values[source_places].astype(np.int64)
    target = corpus.target.tokens.values[target_places]
    size = len(corpus.target.vocabulary)
    keys, counts = np.unique(source * size + target, return_counts=True)
    source, target = np.divmod(keys, size)
    order = np.lexsort((np.bincount(corpus.target.tokens.values)[target], -counts, source))
    words, firsts = np.unique(source[order], return_index=True)
    translations = np.full(len(corpus.source.vocabulary), UNKNOWN, np.int64)
    translations[words] = target[order[firsts]]
    return translations
