"""Tuning sets for the tests of rerankers."""

from functools import cache

import numpy as np

from mtframe import NBestLists, SparseValues, Text, TuningSet, Workers, bounds_of
from mtframe.formats.lines import read_lines
from mtframe.formats.nbest import read_nbest
from mtframe.kit.bleu import corpus_bleu, statistics


def text(lines):
    return Text.from_words(map(str.split, lines))


def tuning_set(hypotheses, features, references, weights=None, sparse=None):
    """Hypotheses are a list of lines for each sentence; features a row for each line, named f0, f1, ..."""
    features = np.array(features, np.float64)
    names = [f"f{number}" for number in range(features.shape[1])]
    target, bounds = (
        text(line for lines in hypotheses for line in lines),
        bounds_of(list(map(len, hypotheses))),
    )
    values = SparseValues.from_rows(sparse or [{}] * len(target))
    lists = NBestLists(text([""] * len(hypotheses)), bounds, target, names, features, values)
    return with_references(lists, text(references), weights)


def with_references(lists, references, weights=None):
    weights = dict.fromkeys(lists.names, 1.0) if weights is None else weights
    counts = statistics(lists.target, lists.bounds, [references])
    return TuningSet(lists, [references], counts, weights, workers=Workers(1))


def planted(weights, sparse_weights=None, sentences=150, nbest=60, words=30, noise=0.0, seed=0):
    """The lower a hypothesis ranks under the weights and noise, the more of its last words are wrong."""
    random = np.random.default_rng(seed)
    features = random.normal(size=(sentences * nbest, len(weights)))
    quality, sparse = features @ weights + random.normal(0, noise, len(features)), None
    if sparse_weights:
        fired = random.choice(list(sparse_weights), len(features)).tolist()
        quality, sparse = quality + [sparse_weights[name] for name in fired], [{name: 1} for name in fired]
    reference = [f"w{position}" for position in range(words)]
    right = words - np.argsort(np.argsort(-quality.reshape(sentences, nbest))) * words // nbest
    hypotheses = [[" ".join(reference[:n] + ["x"] * (words - n)) for n in row] for row in right]
    return tuning_set(hypotheses, features, [" ".join(reference)] * sentences, sparse=sparse)


@cache
def moses_lists(shared):
    references = text(read_lines(shared / "data/multi30k/tok/tune.en.gz"))
    return with_references(read_nbest(shared / "moses/tune.nbest.gz").lists, references)


def bleu_of(tuning, scores):
    """`scores` may be weights."""
    scores = tuning.lists.scores(scores) if isinstance(scores, dict) else scores
    return corpus_bleu(tuning.statistics[tuning.lists.best(scores)].sum(axis=0), effective_order=True)


def fitted(reranker, tuning, folder):
    reranker.fit(tuning, folder)
    reranker.load(folder)
    return reranker
