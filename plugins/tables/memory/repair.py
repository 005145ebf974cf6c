"""What near matches offer the search, after Koehn and Senellart (2010).

    line    Delete the old group          entry   Delete the old file  ->  Die alte Datei löschen
    parts   the old -> Die alte;  Delete -> löschen
    repair  Delete the old group -> Die alte Gruppe löschen

The search weighs these against its other options, by four scores that are all 0 or below:

    phrase     -1
    words      minus the number of source words
    distance   that, times the share of the line's words that the entry has wrong
    filling    of a repair: the log-probability of the words that were put in
"""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby, islice, product
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from .pairs import Link, Match, Pair, Pairs, Words

SCORE_NAMES = ("phrase", "words", "distance", "filling")
FILLINGS = 3
MOST_REPAIRS = 6
LONGEST_CHANGE = 3
# Of a word that is copied, and of putting a phrase together word by word.
GUESS = math.log(0.1)


class Offer(NamedTuple):
    start: int
    end: int
    target: Words
    links: list[Link]
    scores: tuple[float, ...]


class Block(NamedTuple):
    """Words of an entry's source, and those of the line that stand in their place."""

    old: range
    new: range
    agrees: bool


class Filling(NamedTuple):
    words: Words
    log_probability: float


def offers(line: Sequence[str], matches: Sequence[Match], pairs: Pairs, longest: int) -> list[Offer]:
    """Where two matches offer the same, the nearer one's scores hold."""
    distinct: dict[tuple[int, int, Words], Offer] = {}
    for row, similarity in matches:
        pair = pairs[row]
        blocks = _blocks(pair.source, line)
        found = [part for block in blocks if block.agrees for part in _parts(pair, block, longest)]
        if len(line) <= longest:
            found += _repairs(pair, blocks, line, pairs)
        for offer in found:
            length = offer.end - offer.start
            scores = (-1, -length, -length * (1 - similarity), *offer.scores)
            distinct.setdefault(offer[:3], offer._replace(scores=scores))
    return list(distinct.values())


def _blocks(source: Sequence[str], line: Sequence[str]) -> list[Block]:
    """They agree and differ by turns."""
    blocks = []
    for agrees, group in groupby(Levenshtein.opcodes(source, line), lambda edit: edit.tag == "equal"):
        edits = list(group)
        old = range(edits[0].src_start, edits[-1].src_end)
        blocks.append(Block(old, range(edits[0].dest_start, edits[-1].dest_end), agrees))
    return blocks


def _parts(pair: Pair, block: Block, longest: int) -> Iterator[Offer]:
    """Within the block, the longest phrase pairs that the links allow. Shorter ones are the other tables' job."""
    shift = block.new.start - block.old.start
    start = block.old.start
    while start < block.old.stop:
        ends = range(min(block.old.stop, start + longest), start, -1)
        end, span = next(((end, span) for end in ends if (span := pair.projection(start, end))), (0, None))
        if span is None:
            start += 1
            continue
        if any(map(str.isalnum, "".join(pair.source[start:end]))):
            for first, stop in (span, _with_unlinked_neighbours(pair, *span)):
                links = [(i - start, j - first) for i, j in pair.links if start <= i < end]
                yield Offer(start + shift, end + shift, tuple(pair.target[first:stop]), links, (0.0,))
        start = end


def _with_unlinked_neighbours(pair: Pair, first: int, stop: int) -> tuple[int, int]:
    linked = {target for _, target in pair.links}
    while first and first - 1 not in linked:
        first -= 1
    while stop < len(pair.target) and stop not in linked:
        stop += 1
    return first, stop


def _repairs(pair: Pair, blocks: Sequence[Block], line: Sequence[str], pairs: Pairs) -> Iterator[Offer]:
    """The entry's whole target, with what translates each differing block exchanged."""
    changes = [block for block in blocks if not block.agrees]
    if any(not block.old or max(len(block.old), len(block.new)) > LONGEST_CHANGE for block in changes):
        return
    holes = [hole for block in changes if (hole := _hole(pair, block))]
    if len(holes) < len(changes):
        return
    moved = {old: new for block in blocks if block.agrees for old, new in zip(*block[:2], strict=True)}
    # For each word of the target, the words of the line that it translates.
    kept: list[tuple[str, list[int]]] = [(word, []) for word in pair.target]
    for source, target in pair.links:
        if source in moved:
            kept[target][1].append(moved[source])
    choices = [_fillings(tuple(line[position] for position in block.new), pairs) for block in changes]
    for fillings in islice(product(*choices), MOST_REPAIRS):
        repaired = list(kept)
        filled = zip(holes, changes, fillings, strict=True)
        for hole, block, filling in sorted(filled, key=lambda each: each[0], reverse=True):
            repaired[slice(*hole)] = _linked(filling.words, block.new)
        links = sorted((source, target) for target, (_, sources) in enumerate(repaired) for source in sources)
        filling_score = sum(filling.log_probability for filling in fillings)
        if repaired:
            yield Offer(0, len(line), tuple(word for word, _ in repaired), links, (filling_score,))


def _hole(pair: Pair, block: Block) -> tuple[int, int] | None:
    """The part of the target to exchange, if the links show it."""
    if span := pair.projection(block.old.start, block.old.stop):
        return span
    is_untranslated = not any(source in block.old for source, _ in pair.links)
    return (0, 0) if is_untranslated and not block.new else None


def _fillings(phrase: Words, pairs: Pairs) -> list[Filling]:
    if not phrase:
        return [Filling((), 0.0)]
    if known := pairs.translations(phrase)[:FILLINGS]:
        return [Filling(words, math.log(share)) for words, share in known]
    if len(phrase) == 1:
        return [] if pairs.holds(phrase[0]) else [Filling(phrase, GUESS)]
    halves = product(_fillings(phrase[:1], pairs)[:1], _fillings(phrase[1:], pairs)[:1])
    return [Filling(a.words + b.words, a.log_probability + b.log_probability + GUESS) for a, b in halves]


def _linked(words: Words, sources: range) -> list[tuple[str, list[int]]]:
    """Along the diagonal."""
    return [(word, [sources[place * len(sources) // len(words)]]) for place, word in enumerate(words)]
