"""Word links for one new pair, without a stored aligner.

How well two words fit comes from the system's phrase tables, and from their spelling. Words that neither
explains attract each other, which is how a new word finds its translation. An HMM in each direction, with fixed
jump probabilities, turns that into posteriors, and a link is kept where their mean is high.
"""

from collections.abc import Sequence

import numpy as np
from rapidfuzz.distance import Indel
from rapidfuzz.process import cdist

from mtframe import Array, PhraseTable, Ragged, Spans, Text, Vocabulary
from mtframe.kit.hashing import hash_range
from mtframe.kit.kernel import lean_kernel
from mtframe_plugins.learners.phrase_cache.words import hashed, hashes, rarities

LONGEST_ASKED = 3
# Spellings count as alike from this similarity, in words of this length.
ALIKE = 0.6
SHORTEST_ALIKE = 4
# A word is explained by a fit of this size.
EXPLAINED = 0.05
UNEXPLAINED_FIT = 0.01
LEAST_FIT = 1e-5
NULL_FIT = 4e-4
# Each word further from the next position makes a jump less likely by this factor, down to the least.
JUMP_DECAY = 0.45
LEAST_JUMP = 0.01
THRESHOLD = 0.42


def link(
    source: Sequence[str],
    target: Sequence[str],
    tables: Sequence[PhraseTable],
    vocabularies: tuple[Vocabulary, Vocabulary],
) -> list[tuple[int, int]]:
    fit = _spelling_fit(source, target)
    sentence = Text.from_words([source], vocabularies[0])
    for table in tables:
        _add_table_fit(fit, table, sentence, hashes(target))
    source_open, target_open = (
        _rarity(words, vocabulary) * np.maximum(1 - fit.max(axis=axis) / EXPLAINED, 0.02)
        for words, vocabulary, axis in ((source, vocabularies[0], 1), (target, vocabularies[1], 0))
    )
    fit += UNEXPLAINED_FIT * np.outer(source_open, target_open) + LEAST_FIT
    posterior = (_posteriors(fit) + _posteriors(np.ascontiguousarray(fit.T)).T) / 2
    return [(one, other) for one, other in np.argwhere(posterior > THRESHOLD).tolist()]


def _rarity(words: Sequence[str], vocabulary: Vocabulary) -> Array:
    return np.asarray(rarities(vocabulary)[vocabulary.ids(words)])


def _spelling_fit(source: Sequence[str], target: Sequence[str]) -> Array:
    similarity = cdist(
        source, target, scorer=Indel.normalized_similarity, processor=str.lower, dtype=np.float64
    )
    source_long, target_long = ([len(word) >= SHORTEST_ALIKE for word in side] for side in (source, target))
    long_enough = np.outer(source_long, target_long)
    counts = (similarity == 1) | (long_enough & (similarity >= ALIKE))
    return np.where(counts, 0.5 * similarity**4, 0.0)


def _add_table_fit(fit: Array, table: PhraseTable, sentence: Text, target: Array) -> None:
    """An entry whose target is in the pair gives its links the geometric mean of its scores."""
    length = len(fit)
    longest = min(LONGEST_ASKED, table.max_length)
    places = [
        (start, end) for start in range(length) for end in range(start + 1, min(start + longest, length) + 1)
    ]
    starts, ends = np.array(places, np.int32).T.copy()
    entries = table.lookup(sentence, Spans(np.zeros(len(starts), np.int32), starts, ends))
    if not len(entries.target):
        return
    scores = np.asarray(entries.scores, np.float64).reshape(len(entries.target), -1)
    strength = np.exp(np.minimum(scores, 0).sum(axis=1) / max(scores.shape[1], 1))
    links = Ragged(np.ascontiguousarray(entries.links.values, np.int16).reshape(-1, 2), entries.links.bounds)
    _mark(fit, target, hashed(entries.target), links, starts[entries.span], strength)


@lean_kernel
def _mark(fit: Array, target: Array, phrases: Ragged, links: Ragged, starts: Array, strength: Array) -> None:
    for entry in range(len(starts)):
        first, stop = phrases.bounds[entry], phrases.bounds[entry + 1]
        for place in range(len(target) - (stop - first) + 1 if stop > first else 0):
            if target[place] != phrases.values[first]:
                continue
            if hash_range(0, target, place, place + stop - first) != hash_range(
                0, phrases.values, first, stop
            ):
                continue
            for index in range(links.bounds[entry], links.bounds[entry + 1]):
                one = starts[entry] + links.values[index, 0]
                other = place + links.values[index, 1]
                if one < fit.shape[0] and other < fit.shape[1]:
                    fit[one, other] = max(fit[one, other], strength[entry])


def _posteriors(fit: Array) -> Array:
    """For each word of the columns, the probability that it comes from each word of the rows.

    A word may also come from nowhere, and the HMM then stays in its state.
    """
    states, steps = fit.shape
    positions = np.arange(states)
    jumps = JUMP_DECAY ** np.abs(positions[None, :] - positions[:, None] - 1) + LEAST_JUMP
    jumps /= jumps.sum(axis=1, keepdims=True)
    linked = np.empty((steps, states))
    forward = np.empty((steps, states))
    previous = np.zeros(states)
    arriving = JUMP_DECAY**positions + LEAST_JUMP
    previous[0] = 1
    for step in range(steps):
        linked[step] = arriving * fit[:, step]
        forward[step] = linked[step] + NULL_FIT * previous
        total = forward[step].sum()
        linked[step] /= total
        previous = forward[step] = forward[step] / total
        arriving = previous @ jumps
    backward = np.ones(states)
    for step in reversed(range(steps)):
        linked[step] *= backward / (forward[step] @ backward)
        backward = jumps @ (fit[:, step] * backward) + NULL_FIT * backward
        backward /= backward.sum()
    return linked.T
