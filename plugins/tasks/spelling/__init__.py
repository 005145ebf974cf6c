"""The task of respelling sentences."""

from pathlib import Path
from statistics import fmean

from mtframe import Sample, Task

# Old and new spellings share over nine tenths of their letters; close languages about two thirds.
_LEAST_SIMILARITY = 0.8
_PAIRS_COMPARED = 1000
_FEWEST_WORDS = 3


class Spelling(Task):
    """Rewriting sentences in another spelling of their language, such as a modern one."""

    name = "spelling"
    position = 40
    preset_file = Path(__file__).with_name("presets.toml")
    expects_copies = True

    def recognizes(self, sample: Sample) -> str | None:
        from rapidfuzz.distance import Levenshtein

        pairs = sample.pairs[:: len(sample.pairs) // _PAIRS_COMPARED + 1]
        # Equal sides say nothing: they may be lines that were never translated.
        changed = [(_words(source), _words(target)) for source, target in pairs if source != target]
        if 10 * len(changed) <= len(pairs) or fmean(len(source) for source, _ in changed) < _FEWEST_WORDS:
            return None
        similarities = [
            Levenshtein.normalized_similarity(" ".join(source), " ".join(target))
            for source, target in changed
        ]
        if fmean(similarities) < _LEAST_SIMILARITY:
            return None
        return "the two sides have nearly the same letters in the same order"


def _words(line: str) -> list[str]:
    """Those with a letter, since numbers and signs are alike in any two languages."""
    return [word for word in line.lower().split() if any(map(str.isalpha, word))]
