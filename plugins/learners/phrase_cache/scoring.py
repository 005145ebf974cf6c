"""What the search sees of the cache: a table of its pairs, and rewards for its pairs and n-grams.

A reward is weighed by the rarity of the words, since the trained models already know the frequent ones. Recency
is 1 for the latest correction, and halves after HALF_LIFE more.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mtframe import (
    UNKNOWN,
    Array,
    Entries,
    Options,
    Phrase,
    PhraseFeature,
    PhraseTable,
    Ragged,
    Spans,
    StatefulFeature,
    Text,
    Vocabulary,
)
from mtframe.kit.hashing import combine, hash_range
from mtframe.kit.kernel import inner, lean_kernel
from mtframe_plugins.learners.phrase_cache import cache as layout
from mtframe_plugins.learners.phrase_cache.cache import Cache, Tables, pair_key
from mtframe_plugins.learners.phrase_cache.records import COUNT, NONE, TIME, Records, find
from mtframe_plugins.learners.phrase_cache.words import hashed, rarities

HALF_LIFE = 30
# For one source phrase: the most pairs that are offered, and the most that are looked at.
MOST_OFFERED = 6
MOST_VISITED = 200


@inner
def _recency(table: Records, record: int, now: int) -> float:
    return HALF_LIFE / (HALF_LIFE + now - 1 - table.rows[record, TIME])


class CachedPhrases(PhraseTable):
    max_length = layout.MAX_LENGTH

    def __init__(self, cache: Cache) -> None:
        self._cache = cache

    def lookup(self, sentences: Text, spans: Spans) -> Entries:
        tables = self._cache.tables
        offered = np.zeros((len(spans.start), MOST_OFFERED), np.int64)
        _offer(tables, hashed(sentences), spans, offered)
        span, rank = np.nonzero(offered)
        places = tables.pairs.rows[offered[span, rank]][:, [layout.SENTENCE, layout.SPANS]].tolist()
        lengths = (spans.end - spans.start)[span].tolist()
        phrases = [
            self._phrase(sentence, packed, length)
            for (sentence, packed), length in zip(places, lengths, strict=True)
        ]
        target = Text.from_words(words for words, _ in phrases)
        links = Ragged.from_links([links for _, links in phrases])
        return Entries(span.astype(np.int32), target, links, np.zeros((len(span), 0), np.float32))

    def _phrase(self, sentence: int, spans: int, length: int) -> tuple[list[str], list[tuple[int, int]]]:
        pair = self._cache.sentences[sentence]
        start, first, stop = layout.unpacked(spans)
        links = [(one - start, other - first) for one, other in pair.links if start <= one < start + length]
        return list(pair.target[first:stop]), links


@lean_kernel
def _offer(tables: Tables, words: Ragged, spans: Spans, offered: Array) -> None:
    """For each span, its most frequent pairs; of those as frequent, the latest."""
    pairs = tables.pairs.rows
    for span in range(len(spans.start)):
        offset = words.bounds[spans.sentence[span]]
        key = hash_range(0, words.values, offset + spans.start[span], offset + spans.end[span])
        pair = tables.sources.rows[find(tables.sources, key), layout.FIRST_PAIR]
        for _ in range(MOST_VISITED):
            if pair == NONE:
                break
            rarest = 0
            for rank in range(1, MOST_OFFERED):
                if pairs[offered[span, rank], COUNT] < pairs[offered[span, rarest], COUNT]:
                    rarest = rank
            if pairs[pair, COUNT] > pairs[offered[span, rarest], COUNT]:
                offered[span, rarest] = pair
            pair = pairs[pair, layout.NEXT_PAIR]


class PairRewards(PhraseFeature):
    """`new` scores stand in for the table scores that an option of the cache lacks. The others are for any option."""

    name = "learnt_pairs"
    context_free = True
    score_names = (
        "new", "new_source_words", "new_target_words", "new_unlinked", "new_log_share", "new_rarity",
        "share", "share_rarity", "recent_rarity", "contradicted_rarity", "similar_rarity", "similar_joins",
    )  # fmt: skip

    def __init__(self, cache: Cache, table: int, vocabulary: Vocabulary) -> None:
        self._cache = cache
        self._table = table
        self._rarities = rarities(vocabulary)

    def score_all(self, options: Options) -> Array:
        offset = options.sentences.tokens.bounds[options.sentence]
        starts, ends = offset + options.start, offset + options.end
        found = np.zeros((len(options), 3), np.int64)
        source = hashed(options.sentences)
        _find_pairs(self._cache.tables, source.values, starts, ends, hashed(options.target), found)
        pair_count, source_count, latest = found.T
        recency = (pair_count > 0) * HALF_LIFE / (HALF_LIFE + self._cache.time - 1 - latest)
        similarity = np.zeros(len(options))
        _compare(source, options.sentence, self._cache.sources, np.ascontiguousarray(latest), similarity)
        running = np.concatenate(
            [[0], self._rarities[options.sentences.ids(self.source_vocabulary).values].cumsum()]
        )
        rarity = running[ends] - running[starts]
        share = pair_count / (source_count + 1)
        contradicted = (pair_count == 0) * source_count / (source_count + 1)
        scores = np.zeros((len(options), len(self.score_names)))
        scores[:, 6:] = np.column_stack(
            [
                share,
                share * rarity,
                recency * rarity,
                contradicted * rarity,
                similarity * rarity,
                similarity * (ends - starts - 1),
            ]
        )
        new = np.flatnonzero(options.table == self._table)
        if len(new):
            source_words, target_words = (ends - starts)[new], options.target.lengths[new]
            unlinked = source_words + target_words - _linked_words(options.links.take(new))
            log_share = np.log(np.maximum(pair_count[new], 1) / np.maximum(source_count[new], 1))
            columns = [np.ones(len(new)), source_words, target_words, unlinked, log_share, rarity[new]]
            scores[new, :6] = np.column_stack(columns)
        return scores


def _linked_words(links: Ragged) -> Array:
    """For each row, how many words of both sides have a link."""
    rows = links.row_of_value()
    linked = (np.unique(rows * 256 + positions) // 256 for positions in links.values.T)
    return np.bincount(np.concatenate(list(linked)), minlength=links.rows)


@lean_kernel
def _find_pairs(
    tables: Tables, source: Array, starts: Array, ends: Array, target: Ragged, found: Array
) -> None:
    """Each row gets the count of the pair, that of its source phrase, and the pair's latest sentence."""
    for row in range(len(starts)):
        key = hash_range(0, source, starts[row], ends[row])
        phrase = find(tables.sources, key)
        if phrase != NONE:
            pair = find(
                tables.pairs, pair_key(key, target.values, target.bounds[row], target.bounds[row + 1])
            )
            found[row, 0] = tables.pairs.rows[pair, COUNT]
            found[row, 1] = tables.sources.rows[phrase, COUNT]
            found[row, 2] = tables.pairs.rows[pair, TIME]


@lean_kernel
def _compare(lines: Ragged, line: Array, corrections: Ragged, correction: Array, similarity: Array) -> None:
    """For each row, Dice's coefficient of its line's words and those of its correction's source."""
    for row in range(len(line)):
        first, stop = corrections.bounds[correction[row]], corrections.bounds[correction[row] + 1]
        start, end = lines.bounds[line[row]], lines.bounds[line[row] + 1]
        shared = 0
        for position in range(first, stop):
            for other in range(start, end):
                if corrections.values[position] == lines.values[other]:
                    shared += 1
                    break
        similarity[row] = 2 * min(shared, end - start) / (stop - first + end - start)


NgramScores = tuple[float, float, float, float, float, float, float, float, float, float]


@inner
def _match(ngrams: Records, state: int, word: int) -> int:
    """The longest cached n-gram that ends in the word after this state."""
    ngram = find(ngrams, combine(state, word))
    while ngram == NONE and state != NONE:
        state = ngrams.rows[state, layout.SUFFIX]
        ngram = find(ngrams, combine(state, word))
    return ngram


@inner
def _follow(
    ngrams: Records, state: int, words: Array, ids: Array, rarity: Array, now: int
) -> tuple[int, NgramScores]:
    unigrams = bigrams = trigrams = fourgrams = 0.0
    recent_words = recent_bigrams = recent_trigrams = 0.0
    new_words = known_words = joined_words = 0.0
    for position in range(len(ids)):
        state = _match(ngrams, state, words[position])
        if state == NONE:
            continue
        length = ngrams.rows[state, layout.LENGTH]
        weight = rarity[ids[position]]
        unigrams += weight
        bigrams += weight * (length >= 2)
        trigrams += weight * (length >= 3)
        fourgrams += weight * (length >= 4)
        recent_words += weight * weight * _recency(ngrams, _suffix(ngrams, state, 1), now)
        recent_bigrams += weight * (length >= 2) * _recency(ngrams, _suffix(ngrams, state, 2), now)
        recent_trigrams += (length >= 3) * _recency(ngrams, _suffix(ngrams, state, 3), now)
        new_words += ids[position] == UNKNOWN
        known_words += 1
        joined_words += length >= 2
        state = _suffix(ngrams, state, layout.ORDER - 1)
    return state, (
        unigrams, bigrams, trigrams, fourgrams, recent_words, recent_bigrams, recent_trigrams,
        new_words, known_words, joined_words,
    )  # fmt: skip


@inner
def _suffix(ngrams: Records, ngram: int, length: int) -> int:
    """Its last so many words, or all of it."""
    while ngrams.rows[ngram, layout.LENGTH] > length:
        ngram = ngrams.rows[ngram, layout.SUFFIX]
    return ngram


class NgramRewards(StatefulFeature):
    """The state is the longest cached n-gram that the translation ends in."""

    name = "learnt_ngrams"
    score_names = (
        "unigrams", "bigrams", "trigrams", "fourgrams", "recent_words", "recent_bigrams", "recent_trigrams",
        "new_words", "known_words", "joined_words",
    )  # fmt: skip
    start_state = layout.START_RECORD
    blank_state = NONE

    # Of one batch.
    ngrams: Records
    words: Ragged
    now: int

    def __init__(self, cache: Cache, vocabulary: Vocabulary) -> None:
        self._cache = cache
        self.rarity = rarities(vocabulary)

    def prepare(self, options: Options) -> Mapping[str, Any]:
        return {"ngrams": self._cache.tables.ngrams, "words": hashed(options.target), "now": self._cache.time}

    def extend(self, state: int, phrase: Phrase) -> tuple[int, NgramScores]:
        words = self.words.values[self.words.bounds[phrase.row] :]
        return _follow(self.ngrams, state, words, phrase.target_ids, self.rarity, self.now)
