"""A sentence's graph and its best path, as `mtframe explain` draws them."""

from mtframe import BEGIN, END, Array, Options, SearchGraph

from .batch import Batch

_BOUNDARIES = {BEGIN: "⟨start⟩", END: "⟨end⟩"}


def drawn(batch: Batch, options: Options, path: Array) -> SearchGraph:
    """The De Bruijn graph of the longest n-grams. A jump of the path is an edge of weight 0."""
    words = batch.target.words
    predicted: dict[tuple[str, ...], float] = {}
    for piece in batch.pieces:
        graph = piece.graph
        for edge, weight in enumerate(graph.edge_weight.tolist()):
            ids = graph.spelling[graph.edges.row(edge)].tolist()
            ngram = tuple(_BOUNDARIES.get(word, words[word]) for word in ids)
            predicted[ngram] = predicted.get(ngram, 0.0) + weight
    said = (_BOUNDARIES[BEGIN], *(options.target.words(row)[0] for row in path), _BOUNDARIES[END])
    size = min(max(map(len, predicted), default=2), len(said))
    taken = [said[start : start + size] for start in range(len(said) - size + 1)]
    ngrams = list(dict.fromkeys([*taken, *(ngram for ngram in predicted if len(ngram) == size)]))
    nodes: dict[tuple[str, ...], int] = {}
    edges = [
        (
            nodes.setdefault(ngram[:-1], len(nodes)),
            nodes.setdefault(ngram[1:], len(nodes)),
            " ".join(ngram) if ngram in predicted else "jump",
            predicted.get(ngram, 0.0),
        )
        for ngram in ngrams
    ]
    return SearchGraph([" ".join(node) for node in nodes], edges, [ngrams.index(ngram) for ngram in taken])
