"""What stands in the gap between two atoms: nothing, or one of the kinds of space.

Each gap has contexts, from the general (a word, then a colon) to the particular (`eu`, `:`, `n`). Each
context's counts refine the estimate of the one before:

    p(gap | context) = (count(gap, context) + weight * p(gap | the context before)) / (count(context) + weight)

The first estimate favours what the tokeniser wrote. One general context holds how the source spaces the same
mark, so `a/b` and `a / b` each stay as they are unless the translators always change them.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from .atoms import NUMBER, Atom, atoms

SPACES = " \u00a0\u202f\u2009\u3000"
TRUST_IN_TOKENIZER = 0.75
GENERAL_WEIGHT = 0.5
PARTICULAR_WEIGHT = 1.0
# A space is added or removed only at this probability.
SURE = 0.8
# Between shapes that are spaced alike this often, particular contexts are stored only for the exceptions.
REGULAR = 0.9
# These stand between their neighbours, with a space on both sides or on neither.
_BETWEEN = frozenset("/|=&×")

Counts = Mapping[str, Mapping[str, int]]  # by context and gap
# For a mark and its side ("<" or ">"): whether a space stands there in the source. Both, if it varies.
SourceSpacing = Mapping[tuple[str, str], set[bool]]


class Gap(NamedTuple):
    start: int
    end: int
    written: str
    marks: list[str]  # the contexts of one mark alone
    shapes: str
    with_source: str
    pair: str
    particular: list[str]
    follows_source: bool
    parts_words: bool


def count_gaps(pairs: Sequence[tuple[str, str]]) -> Counts:
    gaps = [gap for source, target in pairs for gap in _gaps(target, source)]
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for gap in gaps:
        for context in (*gap.marks, gap.shapes, gap.with_source):
            counts[context][gap.written] += 1
    telling = {
        gap.pair for gap in gaps if counts[gap.shapes][gap.written] < REGULAR * counts[gap.shapes].total()
    }
    for gap in gaps:
        for context in gap.particular if gap.pair in telling else ():
            counts[context][gap.written] += 1
    return counts


def respaced(text: str, source: str, counts: Counts, terms: Sequence[str] = ()) -> str:
    """Within the glossary's `terms`, nothing changes."""
    fixed = [range(start, start + len(term)) for term in terms for start in _places(term, text)]
    gaps = list(_gaps(text, source))
    fillings = [_filling(gap, counts) for gap in gaps]
    for place, (left, right) in enumerate(pairwise(gaps)):
        was_even = text[left.end : right.start] in _BETWEEN and bool(left.written) == bool(right.written)
        if was_even and bool(fillings[place]) != bool(fillings[place + 1]):
            fillings[place : place + 2] = left.written, right.written
    parts = []
    done = 0
    for gap, filling in zip(gaps, fillings, strict=True):
        if not any(gap.start - 1 in term and gap.end in term for term in fixed):
            parts += [text[done : gap.start], filling]
            done = gap.end
    return "".join([*parts, text[done:]])


def _filling(gap: Gap, counts: Counts) -> str:
    general = [(context, GENERAL_WEIGHT) for context in (*gap.marks, gap.shapes, gap.with_source)]
    particular = [(context, PARTICULAR_WEIGHT) for context in gap.particular]
    evidence = [(counts[context], weight) for context, weight in general + particular if context in counts]
    is_spaced = bool(gap.written)
    is_settled = gap.parts_words or (gap.follows_source and gap.with_source not in counts)
    if not is_settled:
        as_written = TRUST_IN_TOKENIZER
        for seen, weight in evidence:
            alike = sum(count for written, count in seen.items() if bool(written) == is_spaced)
            as_written = (alike + weight * as_written) / (sum(seen.values()) + weight)
        if 1 - as_written >= SURE:
            is_spaced = not is_spaced
    return _kind_of_space(evidence) if is_spaced else ""


def _kind_of_space(evidence: Sequence[tuple[Mapping[str, int], float]]) -> str:
    shares = {" ": 1.0}
    for seen, weight in evidence:
        total = sum(seen.values()) - seen.get("", 0)
        shares = {
            space: (seen.get(space, 0) + weight * shares.get(space, 0.0)) / (total + weight)
            for space in SPACES
            if space in seen or space in shares
        }
    return max(shares, key=shares.__getitem__)


def _gaps(text: str, source: str) -> Iterator[Gap]:
    """All but those between two words, which hold a plain space."""
    found = atoms(text)
    for place in range(1, len(found)):
        left = found[place - 1]
        right = found[place]
        parts_words = left.is_word and right.is_word
        if parts_words and NUMBER not in (left.text, right.text):
            continue
        written = text[left.end : right.start][:1]
        if written not in SPACES:
            written = " "
        before = found[place - 2].text if place > 1 else ""
        after = found[place + 1].text if place + 1 < len(found) else ""
        sides = [(atom.shape, side) for atom, side in ((left, ">"), (right, "<")) if atom.is_mark]
        in_source = [sorted(_source_spacing(source).get(side, ())) for side in sides]
        shapes = f"{left.shape} {right.shape}"
        yield Gap(
            start=left.end,
            end=right.start,
            written=written,
            marks=["".join(side) for side in sides],
            shapes=shapes,
            with_source=f"{shapes} {in_source}",
            pair=f"{left.text} {right.text}",
            particular=_particular_contexts(before, left, right, after),
            follows_source=[bool(written)] in in_source,
            parts_words=parts_words,
        )


def _particular_contexts(before: str, left: Atom, right: Atom, after: str) -> list[str]:
    """Tabs part the four places, so that no two kinds of context look alike."""
    contexts = []
    if not left.is_word:
        contexts.append(f"{before}\t{left.text}\t{right.shape}\t*")
    if not right.is_word:
        contexts.append(f"*\t{left.shape}\t{right.text}\t{after}")
    return [*contexts, f"{left.text}\t{right.text}", f"{before}\t{left.text}\t{right.text}\t{after}"]


@lru_cache(16)
def _source_spacing(source: str) -> SourceSpacing:
    found = atoms(source)
    spacing = defaultdict(set)
    for left, right in pairwise(found):
        is_spaced = left.end < right.start
        spacing[left.shape, ">"].add(is_spaced)
        spacing[right.shape, "<"].add(is_spaced)
    return spacing


def _places(term: str, text: str) -> Iterator[int]:
    place = text.find(term)
    while place >= 0:
        yield place
        place = text.find(term, place + 1)
