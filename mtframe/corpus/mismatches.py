"""Finding the stretches of a corpus whose sides are swapped, or shifted against each other."""

import unicodedata
from collections import Counter
from typing import NamedTuple

import numpy as np

from mtframe.contracts.training import Corpus
from mtframe.kit.languages import scripts_of
from mtframe.values.ragged import Array, bounds_of
from mtframe.values.text import Text

# A word marks a side if it occurs there this often, and this many times as often as on the other.
_MARKING_COUNT = 3
_MARKING_RATIO = 5
# Swapped pairs must outnumber the others by this many, or by the share of a short file.
_SWAPPED_PAIRS = 20
_SWAPPED_SHARE = 0.7
_SWAPPED_LEAST = 5
_SCRIPT_SAMPLE = 100
_NEAR_OFFSETS = 5
_FAR_OFFSETS = 3
# In variances of the log length: the most that a line counts, and what it must gain by a shift.
_MISFIT_CAP = 1.0
_SHIFT_MARGIN = 0.1


class Stretch(NamedTuple):
    start: int
    stop: int
    evidence: float


def best_stretch(gains: Array) -> Stretch:
    """The run with the highest sum."""
    running = np.concatenate([[0.0], np.cumsum(gains)])
    stop = int(np.argmax(running - np.minimum.accumulate(running)))
    start = stop - int(np.argmin(running[stop::-1]))
    return Stretch(start, stop, float(running[stop] - running[start]))


def row_sums(text: Text, by_token: Array) -> Array:
    return np.diff(bounds_of(by_token[text.tokens.values])[text.tokens.bounds])


def spellings(text: Text) -> list[str]:
    """Indexed by token."""
    return [*text.vocabulary.words, *text.extra]


def side_votes(corpus: Corpus, reference: Corpus) -> Array:
    """For each pair: 1 if its sides have the words of the reference's, -1 if of the opposite ones, else 0."""
    source, target = (
        Counter(word.lower() for row in side for word in row) for side in (reference.source, reference.target)
    )
    marks = {
        word: sign
        for sign, own, other in ((1, source, target), (-1, target, source))
        for word, count in own.items()
        if count >= max(_MARKING_COUNT, _MARKING_RATIO * other[word]) and any(map(str.isalpha, word))
    }
    first, second = (
        np.sign(row_sums(side, np.array([marks.get(word.lower(), 0) for word in spellings(side)], np.int8)))
        for side in (corpus.source, corpus.target)
    )
    return np.sign(first - second)


def swapped_stretch(votes: Array) -> Stretch | None:
    stretch = best_stretch(-votes)
    needed = max(_SWAPPED_LEAST, min(_SWAPPED_PAIRS, _SWAPPED_SHARE * len(votes)))
    return stretch if stretch.evidence >= needed else None


def swapped_scripts(corpus: Corpus, languages: tuple[str, str]) -> tuple[str, str] | None:
    """The scripts of the two sides, if a language's own is on the other side and not on its side."""
    sample = corpus.take(np.arange(0, len(corpus), len(corpus) // _SCRIPT_SAMPLE + 1))
    found = _main_script(sample.source), _main_script(sample.target)
    expected = [scripts_of(language) for language in languages]
    fits = any(found[side] in expected[side] for side in (0, 1))
    return found if not fits and any(found[1 - side] in expected[side] for side in (0, 1)) else None


def _main_script(text: Text) -> str:
    scripts: Counter[str] = Counter()
    for letter, count in Counter("".join(word for row in text for word in row)).items():
        if letter.isalpha():
            scripts[unicodedata.name(letter, "").partition(" ")[0]] += count
    return max(scripts, key=scripts.__getitem__, default="")


def shifted_stretch(lines: Array, source_lengths: Array, target_lengths: Array) -> tuple[Stretch, int] | None:
    """Lines at which the source's lengths fit those of the target's `offset` lines on, and that offset."""
    # Where lengths are unrelated, the best stretch that chance gives grows with the log of their number.
    needed = 3 + 2 * np.log1p(len(lines))
    if len(lines) < needed:
        return None
    source, target = (_standardised(lines, lengths) for lengths in (source_lengths, target_lengths))
    in_place = _misfit(source, target)
    found = []
    for offset in _likely_offsets(source, target):
        gains = in_place - _misfit(source, np.roll(target, -offset)) - _SHIFT_MARGIN
        found.append((best_stretch(np.nan_to_num(gains)), offset))
    best = max(found, key=lambda each: each[0].evidence)
    return best if best[0].evidence >= needed else None


def _standardised(lines: Array, lengths: Array) -> Array:
    """Log lengths by line, with NaN for the lines that are missing."""
    logs = np.log(lengths, dtype=np.float32)
    by_line = np.full(lines[-1] + 1, np.nan, np.float32)
    by_line[lines] = (logs - logs.mean()) / max(logs.std(), 1e-3)
    return by_line


def _misfit(source: Array, target: Array) -> Array:
    return np.minimum(np.square(source - target), _MISFIT_CAP)


def _likely_offsets(source: Array, target: Array) -> list[int]:
    """The small ones, and those at which the whole file correlates best."""
    size = 1 << len(source).bit_length()
    # Differences leave out the slow changes of length from one document to the next.
    first, second = (np.fft.rfft(np.nan_to_num(np.diff(side)), size) for side in (source, target))
    correlation = np.fft.irfft(first.conj() * second, size)
    far = np.argpartition(-correlation, _FAR_OFFSETS)[:_FAR_OFFSETS]
    offsets = {
        *range(-_NEAR_OFFSETS, _NEAR_OFFSETS + 1),
        *np.where(far > size // 2, far - size, far).tolist(),
    }
    return sorted(offsets - {0}, key=abs)
