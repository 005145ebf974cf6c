"""The task of respelling sentences."""

from pathlib import Path
from statistics import fmean

from mtframe import Sample, Task

# Old and new spellings share over nine tenths of their letters; close languages about two thirds.
_LEAST_SIMILARITY = 0.8
_PAIRS_COMPARED = 1000


class Spelling(Task):
    """Rewriting sentences in another spelling of their language, such as a modern one."""

    name = "spelling"
    position = 40
    preset_file = Path(__file__).with_name("presets.toml")

    def recognizes(self, sample: Sample) -> str | None:
        from rapidfuzz.distance import Levenshtein

        pairs = sample.pairs[:: len(sample.pairs) // _PAIRS_COMPARED + 1]
        # Equal sides say nothing: they may be lines that were never translated.
        similarities = [
            Levenshtein.normalized_similarity(source.lower(), target.lower())
            for source, target in pairs
            if source != target
        ]
        if 10 * len(similarities) > len(pairs) and fmean(similarities) >= _LEAST_SIMILARITY:
            return "the two sides have nearly the same letters in the same order"
        return None
