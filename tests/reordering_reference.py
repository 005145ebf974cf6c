"""Reordering features and block orientations straight from their definitions."""

import numpy as np
import phrase_reference as reference

from mtframe import TrainingContext, Workers
from mtframe.kit.reordering.instances import training_instances

GROUPS = ["links", "context", "edges", "corners"]


def context_of(pairs, jobs=1):
    return TrainingContext(*reference.as_arrays(pairs), workers=Workers(jobs))


def trained(model, context, folder):
    model.source_vocabulary = context.corpus.source.vocabulary
    model.target_vocabulary = context.corpus.target.vocabulary
    model.train(context, folder)
    model.load(folder)
    return model


def instances_of(context, unit="phrase"):
    (instances,) = training_instances(context, unit)
    return instances


def features(options, groups=GROUPS, window=1):
    """For each option, a set of tuples."""
    found = []
    for phrase in options.phrases(options.sentences.vocabulary, options.target.vocabulary):
        sentence, source, target = phrase.sentence, phrase.source, phrase.target
        links, before, after = phrase.links.tolist(), sentence[: phrase.start], sentence[phrase.end :]
        source_edges, target_edges = (0, len(source) - 1), (0, len(target) - 1)
        shape = (
            *(any(s == edge for s, _ in links) for edge in source_edges),
            *(any(t == edge for _, t in links) for edge in target_edges),
            *([s, t] in links for s in source_edges for t in target_edges),
        )
        by_group = {
            "links": {("link", source[s], target[t]) for s, t in links},
            "context": {("-", word) for word in before[::-1][:window]}
            | {("+", word) for word in after[:window]},
            "edges": {
                *enumerate([source[0], source[-1], target[0], target[-1]]),
                ("place", not before, not after),
                shape,
            },
            "corners": {
                (side, word, edge, target[edge])
                for side, word in enumerate([before[-1:], after[:1]])
                for edge in (0, -1)
            },
        }
        found.append(set().union(*(by_group[group] for group in groups)))
    return found


def matrix(feature_sets, columns=None):
    """A row of 0 and 1 for each set, and the columns' features."""
    columns = columns or sorted(set().union(*feature_sets), key=repr)
    return np.array([[feature in each for feature in columns] for each in feature_sets], float), columns


def block_classes(pairs, instance):
    """Towards the previous block and the next: 0 monotone, 1 swap, 2 other."""
    sentence, start, end, first, stop = instance
    blocks = [block[1:] for block, _ in reference.instances([pairs[sentence]], 1000)]
    monotone = (
        any((e, t) == (start, first) for _, e, _, t in blocks),
        any((s, f) == (end, stop) for s, _, f, _ in blocks),
    )
    swap = (
        any((s, t) == (end, first) for s, _, _, t in blocks),
        any((e, f) == (start, stop) for _, e, f, _ in blocks),
    )
    by_words = reference.orientation_classes(pairs, instance)
    return [
        0 if m or word == 0 else 1 if s or word == 1 else 2
        for m, s, word in zip(monotone, swap, by_words, strict=True)
    ]


def toy_language(sentences, seed=0, noise=0.1):
    """Adjectives follow their nouns in the source and go before them in the target, but for some noise."""
    random, pairs = np.random.default_rng(seed), []
    for _ in range(sentences):
        source, order = [], []
        for _ in range(random.integers(1, 4)):
            at, has_adjective = len(source), random.random() < 0.5
            source += [f"p{random.integers(3)}", f"n{random.integers(8)}", f"a{random.integers(5)}"][
                : 2 + has_adjective
            ]
            swapped = has_adjective and random.random() > noise
            order += [at, at + 2, at + 1] if swapped else range(at, len(source))
        pairs.append(
            (source, [source[s].upper() for s in order], sorted((s, t) for t, s in enumerate(order)))
        )
    return pairs
