"""Why a system did not give a reference: it cannot, it scores it lower, or its search lost it."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any, Literal, NamedTuple

import attrs
import numpy as np

from mtframe import Derivations, Options, Ragged, System, Translation, Weights
from mtframe.engine import Decoded, FirstPass, Source
from mtframe_plugins.commands.explain.search import force, limit_needed, matches

# How far down the first pass's list a reference is looked for.
LIST_SIZE = 200
# Decoders add up scores in single precision.
TOLERANCE = 1e-4


@attrs.frozen
class Verdict:
    """`kind` is what became of the reference.

    chosen: it is the translation. reranked: the second pass had it, and chose another.
    lower: the model scores it below `rival`. lost: it scores above, so the search is at fault.
    limits: the decoder's limits rule it out. unreachable: the options cannot make it.
    undecided: no way to it was found, but there may be one.
    """

    kind: Literal["chosen", "reranked", "lower", "lost", "limits", "unreachable", "undecided"]
    derivation: Translation | None = None
    rival: Translation | None = None
    weights: Weights = attrs.field(factory=dict)  # that gave both their scores
    missing_words: Sequence[str] = ()  # of the reference, which no fitting option holds
    unused_words: Sequence[str] = ()  # of the source, which have no translation in the reference
    beyond_table_limit: Sequence[Mapping[str, Any]] = ()  # of the derivation's phrases
    distortion_needed: int | None = None  # by the derivation, if more than the decoder allows
    exhaustive: bool = True  # False if the forced search was pruned


class _Found(NamedTuple):
    derivation: Translation | None
    exhaustive: bool


def judge(
    loaded: System, source: Source, decoded: Decoded, final: Sequence[Translation], reference: list[str]
) -> Verdict:
    """`decoded` is the first pass's list for the sentence, and `final` the system's."""
    listed = next((each for each in final if list(each.words) == reference), None)
    if listed is final[0]:
        return Verdict("chosen")
    if listed and loaded.second.reranker:
        return Verdict("reranked", listed, final[0], loaded.weights)
    first = loaded.first
    text = loaded.frontend.write(reference, source)
    rival = _translation(
        loaded.frontend.write(decoded.lists.target.words(0), source), first, source, decoded, 0
    )
    known = [
        _translation(text, first, source, decoded, row)
        for row, words in enumerate(decoded.lists.target)
        if words == reference
    ]
    # A decoder with options or scores of its own is the only one that knows how they combine.
    if first.decoder.plugin.uses_tables and not first.decoder_names:
        verdict = _forced_verdict(first, source, decoded.options, reference, text)
    else:
        offered = {word for words in decoded.options.target for word in words}
        missing = _distinct(word for word in reference if word not in offered)
        verdict = Verdict("unreachable" if missing else "undecided", missing_words=missing)
    if verdict.kind == "lower" and verdict.derivation:
        known.append(verdict.derivation)
    if not known:
        return attrs.evolve(verdict, rival=rival, weights=first.weights)
    best = max(known, key=lambda each: each.score)
    is_lost = best.score > rival.score + TOLERANCE
    return Verdict("lost" if is_lost else "lower", best, rival, first.weights, exhaustive=verdict.exhaustive)


def _forced_verdict(
    first: FirstPass, source: Source, kept: Options, reference: list[str], text: str
) -> Verdict:
    """Within the decoder's limits, and then without one, the other, and both."""
    every = first.options(kept.sentences, 0)
    limit = getattr(first.decoder.plugin, "distortion_limit", None)
    limit = limit if isinstance(limit, int) and limit >= 0 else None
    exhaustive = True
    for distortion, options in product(dict.fromkeys([limit, None]), (kept, every)):
        derivation, whole = _best_derivation(first, source, options, reference, text, distortion)
        if derivation and options is kept and distortion == limit:
            return Verdict("lower", derivation, exhaustive=whole)
        if derivation:
            beyond = _beyond(derivation, kept)
            needed = _distortion_of(derivation)
            too_far = needed if limit is not None and needed > limit else None
            return Verdict(
                "limits" if beyond or too_far else "lower", derivation,
                beyond_table_limit=beyond, distortion_needed=too_far, exhaustive=exhaustive,
            )  # fmt: skip
        exhaustive &= whole
    fitting = matches(every, reference)
    written = {position for each in fitting for position in range(each.position, each.stop)}
    read = {position for each in fitting for position in range(each.start, each.end)}
    missing = _distinct(word for position, word in enumerate(reference) if position not in written)
    unused = _distinct(word for position, word in enumerate(source.words) if position not in read)
    kind: Any = "unreachable" if whole or missing or unused else "undecided"
    return Verdict(kind, missing_words=missing, unused_words=unused, exhaustive=kind == "unreachable")


def _best_derivation(
    first: FirstPass, source: Source, options: Options, reference: list[str], text: str, limit: int | None
) -> _Found:
    rows = np.array(sorted({match.row for match in matches(options, reference)}), np.int64)
    if not len(rows):
        return _Found(None, True)
    space = first.space(options.take(rows))
    paths, exhaustive = force(space, reference, limit)
    if not paths:
        return _Found(None, exhaustive)
    found = Derivations(space, Ragged.from_rows(paths), np.array([0, len(paths)]), np.zeros((len(paths), 0)))
    return _Found(_translation(text, first, source, first.scored(found), 0), exhaustive)


def _translation(text: str, first: FirstPass, source: Source, decoded: Decoded, row: int) -> Translation:
    score = float(decoded.lists.scores(first.weights)[row])
    return Translation(text, score, decoded.lists.target.words(row), source.words, decoded, row)


def _beyond(derivation: Translation, kept: Options) -> list[Mapping[str, Any]]:
    have = set(zip(kept.start.tolist(), kept.end.tolist(), map(" ".join, kept.target), strict=True))
    return [phrase for phrase in derivation.phrases if (*phrase["source_span"], phrase["target"]) not in have]


def _distortion_of(derivation: Translation) -> int:
    coverage = previous_end = needed = 0
    for start, end in (phrase["source_span"] for phrase in derivation.phrases):
        needed = max(needed, limit_needed(coverage, previous_end, start, end))
        coverage |= (1 << end) - (1 << start)
        previous_end = end
    return needed


def _distinct(words: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(words))
