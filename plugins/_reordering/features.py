"""What a classifier knows about an option: a set of features, each a kind and up to two words.

    group     kind
    links     f&e             a source word and a target word that are linked within the pair
    context   -f, +f          a source word within the window to the left; to the right
    edges     [f, f], [e, e]  the first and last word of each side
              place           whether the span starts its sentence, and ends it
              shape           which of those four words are linked, and which to each other
    corners   -f[e, -fe], +f[e, +fe]   the source word just before or after, with the first or last target word

The first two groups are those of Alrajeh and Niranjan (2014), "Bayesian Reordering Model with Feature
Selection". An option has a feature or lacks it: a repeat does not count.

A feature's key is its kind, first word and second word, packed in 4, 29 and 29 bits, and then scrambled in a way
that can be undone. So keys never collide, and any of their bits can index a hash table.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from mtframe import BEGIN, END, UNKNOWN, Array, Options, Ragged, Vocabulary
from mtframe.kit.hashing import GOLDEN
from mtframe.kit.kernel import inner, lean_kernel

KINDS = 13
(
    LINK, LEFT, RIGHT, SOURCE_FIRST, SOURCE_LAST, TARGET_FIRST, TARGET_LAST, PLACE, SHAPE,
    LEFT_FIRST, LEFT_LAST, RIGHT_FIRST, RIGHT_LAST,
) = range(KINDS)  # fmt: skip
_SPELLINGS = (
    "{f}&{e}", "-{f}", "+{f}", "[{f}", "{f}]", "&[{e}", "&{e}]", "place {n:02b}", "shape {n:08b}",
    "-{f}&[{e}", "-{f}&{e}]", "+{f}&[{e}", "+{f}&{e}]",
)  # fmt: skip
WORD_BITS = 29
_INVERSE = np.uint64(pow(int(GOLDEN), -1, 2**64))
# Edges and corners: the features of which an option has one each.
_SINGLE_KINDS = KINDS - SOURCE_FIRST


class Templates(NamedTuple):
    """Which features are made."""

    links: bool
    window: int  # 0: no context
    edges: bool
    corners: bool

    @staticmethod
    def of(groups: Collection[str], window: int) -> "Templates":
        return Templates(
            "links" in groups, window if "context" in groups else 0, "edges" in groups, "corners" in groups
        )


class Batch(NamedTuple):
    """Options as ids, for kernels."""

    sentences: Ragged
    sentence: Array
    start: Array
    end: Array
    target: Ragged
    links: Ragged

    @staticmethod
    def of(options: Options, source: Vocabulary, target: Vocabulary) -> "Batch":
        spans = (
            np.ascontiguousarray(each, np.int32) for each in (options.sentence, options.start, options.end)
        )
        sentence, start, end = spans
        links = Ragged(
            np.ascontiguousarray(options.links.values, np.int16).reshape(-1, 2), options.links.bounds
        )
        return Batch(options.sentences.ids(source), sentence, start, end, options.target.ids(target), links)

    def room(self, templates: Templates) -> Array:
        """For each option, the most features that it can have."""
        return self.links.lengths + (2 * templates.window + _SINGLE_KINDS)


def feature_keys(options: Options, templates: Templates, source: Vocabulary, target: Vocabulary) -> Ragged:
    """int64: a row of distinct keys for each option. Keys depend on the vocabularies."""
    batch = Batch.of(options, source, target)
    keys = np.empty(batch.room(templates).sum(), np.int64)
    bounds = np.zeros(len(options) + 1, np.int64)
    _all_features(batch, templates, keys, bounds)
    return Ragged(keys[: bounds[-1]], bounds)


def kinds_of(keys: Array) -> Array:
    return _unpacked(keys) >> 2 * WORD_BITS


def spell(keys: Array, source: Vocabulary, target: Vocabulary) -> list[str]:
    """For people to read, such as `haus&house` or `-das`."""
    names = []
    mask = (1 << WORD_BITS) - 1
    for packed in _unpacked(keys).tolist():
        kind = packed >> 2 * WORD_BITS
        first = packed >> WORD_BITS & mask
        second = packed & mask
        if kind in (PLACE, SHAPE):
            names.append(_SPELLINGS[kind].format(n=first))
        else:
            word = {BEGIN: "<s>", END: "</s>"}.get(first, source.words[first])
            names.append(_SPELLINGS[kind].format(f=word, e=target.words[second]))
    return names


def _unpacked(keys: Array) -> Array:
    bits = keys.view(np.uint64) * _INVERSE
    return ((bits ^ (bits >> np.uint64(32))) * _INVERSE).view(np.int64)


@lean_kernel
def _all_features(batch: Batch, templates: Templates, keys: Array, bounds: Array) -> None:
    for row in range(len(batch.sentence)):
        count = span_features(batch, templates, row, keys, bounds[row])
        bounds[row + 1] = pair_features(batch, templates, row, keys, count)


@inner
def span_features(batch: Batch, templates: Templates, row: int, keys: Array, count: int) -> int:
    """Writes from `keys[count]` those that all options of the span share, and returns the new count."""
    first, start, end, stop = _places(batch, row)
    words = batch.sentences.values
    own = count
    for token in range(max(start - templates.window, first), start):
        count = _add_once(keys, own, count, _key(LEFT, words[token], 0))
    for token in range(end, min(end + templates.window, stop)):
        count = _add_once(keys, own, count, _key(RIGHT, words[token], 0))
    if templates.edges and start < end:
        keys[count] = _key(SOURCE_FIRST, words[start], 0)
        keys[count + 1] = _key(SOURCE_LAST, words[end - 1], 0)
        keys[count + 2] = _key(PLACE, 2 * (start == first) + (end == stop), 0)
        count += 3
    return count


@inner
def pair_features(batch: Batch, templates: Templates, row: int, keys: Array, count: int) -> int:
    """The same for those that depend on the translation."""
    first, start, end, stop = _places(batch, row)
    words = batch.sentences.values
    own = count
    offset = batch.target.bounds[row]
    length = batch.target.bounds[row + 1] - offset
    shape = 0
    for link in range(batch.links.bounds[row], batch.links.bounds[row + 1]):
        source, target = batch.links.values[link, 0], batch.links.values[link, 1]
        if 0 <= source < end - start and 0 <= target < length:
            shape |= _shape(source == 0, source == end - start - 1, target == 0, target == length - 1)
            if templates.links:
                key = _key(LINK, words[start + source], batch.target.values[offset + target])
                count = _add_once(keys, own, count, key)
    head = batch.target.values[offset] if length else UNKNOWN
    tail = batch.target.values[offset + length - 1] if length else UNKNOWN
    if templates.edges:
        keys[count] = _key(TARGET_FIRST, 0, head)
        keys[count + 1] = _key(TARGET_LAST, 0, tail)
        keys[count + 2] = _key(SHAPE, shape, 0)
        count += 3
    if templates.corners:
        left = words[start - 1] if start > first else BEGIN
        right = words[end] if end < stop else END
        keys[count] = _key(LEFT_FIRST, left, head)
        keys[count + 1] = _key(LEFT_LAST, left, tail)
        keys[count + 2] = _key(RIGHT_FIRST, right, head)
        keys[count + 3] = _key(RIGHT_LAST, right, tail)
        count += 4
    return count


@inner
def _places(batch: Batch, row: int) -> tuple[int, int, int, int]:
    """Among the batch's words: the start of the option's sentence, its own start and end, and the sentence's end."""
    sentence = batch.sentence[row]
    first = batch.sentences.bounds[sentence]
    return first, first + batch.start[row], first + batch.end[row], batch.sentences.bounds[sentence + 1]


@inner
def _shape(source_first: bool, source_last: bool, target_first: bool, target_last: bool) -> int:
    """Two bits for the source edges that a link touches, two for the target's, and four for their meetings."""
    source, target = 2 * source_first + source_last, 2 * target_first + target_last
    return source << 6 | target << 4 | (target * source_first) << 2 | target * source_last


@inner
def _key(kind: int, first: int, second: int) -> int:
    packed = (np.int64(kind) << WORD_BITS | np.int64(first)) << WORD_BITS | np.int64(second)
    bits = np.uint64(packed) * GOLDEN
    return np.int64((bits ^ (bits >> np.uint64(32))) * GOLDEN)  # type: ignore[return-value]


@inner
def _add_once(keys: Array, first: int, count: int, key: int) -> int:
    is_new = True
    for earlier in range(first, count):
        is_new &= keys[earlier] != key
    keys[count] = key
    return count + is_new
