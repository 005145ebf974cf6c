"""Phrase extraction and scoring straight from their definitions, and helpers to question a table."""

from collections import Counter, defaultdict
from itertools import combinations
from math import prod

import numpy as np
from hypothesis import strategies as st

from mtframe import Corpus, Options, Ragged, Spans, Text


@st.composite
def aligned_pair(draw):
    """Few distinct words, so that phrase pairs recur with different links."""
    source = draw(st.lists(st.sampled_from(["a", "NULL"]), min_size=1, max_size=6))
    target = draw(st.lists(st.sampled_from(["x", "<s>"]), min_size=1, max_size=6))
    link = st.tuples(st.integers(0, len(source) - 1), st.integers(0, len(target) - 1))
    return source, target, sorted(draw(st.sets(link, max_size=6)))


corpora = st.lists(aligned_pair(), min_size=1, max_size=8)


def as_arrays(pairs):
    source, target, links = zip(*pairs, strict=True)
    return Corpus(Text.from_words(source), Text.from_words(target)), Ragged.from_links(links)


def instances(pairs, max_length):
    """(sentence, source start, source end, target start, target end), and the links within."""
    for sentence, (source, target, links) in enumerate(pairs):
        for start, end in spans(len(source), max_length):
            for first, stop in spans(len(target), max_length):
                touching = [(s, t) for s, t in links if start <= s < end or first <= t < stop]
                if touching and all(start <= s < end and first <= t < stop for s, t in touching):
                    yield (sentence, start, end, first, stop), [(s - start, t - first) for s, t in touching]


def spans(length, max_length):
    return [(start, end) for start, end in combinations(range(length + 1), 2) if end - start <= max_length]


def orientation_classes(pairs, instance):
    """Towards the previous phrase and the next: 0 monotone, 1 swap, 2 other."""
    sentence, start, end, first, stop = instance
    source, target, links = pairs[sentence]
    links = {*links, (-1, -1), (len(source), len(target))}
    corners = [((start - 1, first - 1), (end, first - 1)), ((end, stop), (start - 1, stop))]
    return [{(True, False): 0, (False, True): 1}.get((a in links, b in links), 2) for a, b in corners]


def phrases_of(pairs, instance):
    sentence, start, end, first, stop = instance
    return tuple(pairs[sentence][0][start:end]), tuple(pairs[sentence][1][first:stop])


def mirrored(pairs):
    return [(target, source, sorted((t, s) for s, t in links)) for source, target, links in pairs]


def target_given_source(pairs, max_length):
    """For each phrase pair: its probability, its lexical weight and its links."""
    words = Counter()
    for source, target, links in pairs:
        words.update((source[s], target[t]) for s, t in links)
        words.update((word, None) for i, word in enumerate(source) if all(s != i for s, _ in links))
        words.update((None, word) for i, word in enumerate(target) if all(t != i for _, t in links))

    def w(source, target):
        return round(words[source, target] / sum(n for (s, _), n in words.items() if s == source), 7)

    variants, totals = defaultdict(Counter), Counter()
    for instance, links in instances(pairs, max_length):
        source, target = phrases_of(pairs, instance)
        variants[source, target][tuple(tuple(s for s, t in links if t == i) for i in range(len(target)))] += 1
        totals[source] += 1
    table = {}
    for (source, target), counts in variants.items():
        _, best = max((count, links) for links, count in counts.items())
        weight = prod(
            np.mean([w(source[s], word) for s in linked]) if linked else w(None, word)
            for word, linked in zip(target, best, strict=True)
        )
        links = sorted((s, t) for t, linked in enumerate(best) for s in linked)
        table[source, target] = counts.total() / totals[source], weight, links
    return table


def whole_spans(text):
    return Spans(
        np.arange(len(text), dtype=np.int32), np.zeros(len(text), np.int32), text.lengths.astype(np.int32)
    )


def look_up(table, sources):
    """{(source, target): (probabilities, links)} for these source phrases."""
    sources = list(dict.fromkeys(map(tuple, sources)))
    text = Text.from_words(sources)
    found = table.lookup(text, whole_spans(text))
    rows = zip(found.span.tolist(), found.target, np.exp(found.scores.astype(float)).tolist(), strict=True)
    return {
        (sources[span], tuple(target)): (scores, list(map(tuple, found.links.row(row).tolist())))
        for row, (span, target, scores) in enumerate(rows)
    }


def options_for(phrase_pairs):
    """Each pair as an option in a sentence of its own, between two other words."""
    sentences = Text.from_words(["before", *source, "after"] for source, _ in phrase_pairs)
    target = Text.from_words(target for _, target in phrase_pairs)
    sentence, start, end = whole_spans(sentences)
    size = len(target)
    links, table, scores = (
        Ragged.from_links([[]] * size),
        np.zeros(size, np.int8),
        np.zeros((size, 0), np.float32),
    )
    return Options(sentences, sentence, start + 1, end - 1, target, links, table, scores)
