"""A phrase table from a word-aligned corpus."""

import numpy as np

from mtframe.kit import spill
from mtframe.kit.phrases import LOWEST_SCORE, SCORE_NAMES
from mtframe.kit.phrases.counting import CountedPairs, count_pairs
from mtframe.kit.phrases.extraction import AlignedCorpus
from mtframe.kit.phrases.index import IndexArrays, PhraseIndex, places
from mtframe.kit.phrases.lexical import lexical_weights
from mtframe.kit.phrases.numbering import FinalNumbering
from mtframe.kit.phrases.smoothing import Conditional, Smoothing
from mtframe.values.ragged import Array
from mtframe.values.workers import Workers

RARE_NAMES = ("seen_once", "seen_twice", "seen_three_times")
_ONE_THREAD = Workers(1)


def build_table(
    aligned: AlignedCorpus,
    max_length: int = 7,
    workers: Workers = _ONE_THREAD,
    smoothing: Smoothing = "none",
    rare_pairs: bool = False,
) -> PhraseIndex:
    """In the corpus's vocabularies. With `rare_pairs`, it has the scores RARE_NAMES too."""
    pairs = count_pairs(aligned, max_length, workers)
    names = SCORE_NAMES + RARE_NAMES if rare_pairs else SCORE_NAMES
    scores, counts = _score(aligned, pairs, len(names), smoothing, workers)
    instance = pairs.instance
    alignment = pairs.alignment
    alignments = pairs.alignments
    first_entry = _first_entries(pairs.source, workers)
    del pairs

    entries = spill.zeros((len(instance), 3), np.int32, workers)
    for part in spill.chunks(len(entries)):
        target = aligned.target(instance[part])
        entries[part] = places(target.start, target.stop, alignment[part])
    sources = spill.zeros((len(first_entry) - 1, 2), np.int32, workers)
    numbering = FinalNumbering(len(sources), workers)
    for part in spill.chunks(len(sources)):
        source = aligned.source(instance.take(first_entry[part]))
        sources[part] = places(source.start, source.stop)
        numbering.add(source.fingerprints())

    corpus = aligned.corpus
    arrays = IndexArrays(
        slots=numbering.slots,
        source_words=corpus.source.tokens.values,
        sources=sources,
        first_entry=first_entry,
        target_words=corpus.target.tokens.values,
        entries=entries,
        scores=scores,
        links=alignments.values,
        first_link=alignments.bounds,
        counts=counts,
    )
    return PhraseIndex(corpus.source.vocabulary, corpus.target.vocabulary, names, max_length, arrays)


def _first_entries(source: Array, workers: Workers) -> Array:
    """Where each source number starts in these sorted ones, and last where they end."""
    first = spill.Growing(np.int64, workers)
    for part in spill.chunks(len(source)):
        previous = source[part.start - 1] if part.start else np.int32(-1)
        first.append(part.start + np.flatnonzero(np.diff(source[part], prepend=previous)))
    first.append(np.array([len(source)]))
    return first.array


def _score(
    aligned: AlignedCorpus, pairs: CountedPairs, columns: int, smoothing: Smoothing, workers: Workers
) -> tuple[Array, Array]:
    """The scores and the counts of `IndexArrays`."""
    lex_source, lex_target = lexical_weights(aligned, workers)
    source_given_target = Conditional(pairs.source, pairs.target, pairs.frequency, smoothing, workers)
    target_given_source = Conditional(pairs.target, pairs.source, pairs.frequency, smoothing, workers)
    scores = spill.zeros((len(pairs.frequency), columns), np.float32, workers)
    counts = spill.zeros((len(pairs.frequency), 2), np.int32, workers)

    def fill(part: slice) -> None:
        scores[part, 0] = source_given_target.logs(part)
        scores[part, 1] = lex_source.logs(aligned.source(pairs.instance[part]))
        scores[part, 2] = target_given_source.logs(part)
        scores[part, 3] = lex_target.logs(aligned.target(pairs.instance[part]))
        for count, column in enumerate(range(len(SCORE_NAMES), columns), 1):
            scores[part, column] = pairs.frequency[part] == count
        counts[part, 0] = source_given_target.totals.take(pairs.target[part])
        counts[part, 1] = pairs.frequency[part]

    for _ in workers.map(fill, spill.chunks(len(scores)), "Scoring phrases"):
        pass
    scores[pairs.other_pairs, 1] = lex_source.logs(aligned.source(pairs.other_instances))
    return np.maximum(scores, LOWEST_SCORE, out=scores), counts
