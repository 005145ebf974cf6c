"""What the metrics that compare whole lines share."""

from abc import abstractmethod
from collections.abc import Sequence
from itertools import islice

import numpy as np

from mtframe import Array, Metric, Text


class LineRate(Metric):
    """A percentage: the statistics are a count and what it is out of. Write `counts`."""

    @abstractmethod
    def counts(self, translations: Sequence[str], references: Sequence[str]) -> Array:
        """(translations, 2), for translations of one sentence. There is a reference, and they are sorted."""

    def statistics(self, translation: str, references: Sequence[str]) -> Sequence[float]:
        return list(self._of_sentence([translation], references)[0].tolist())

    def list_statistics(self, hypotheses: Text, bounds: Array, references: Sequence[Text]) -> Array:
        lines = map(" ".join, hypotheses)
        by_sentence = zip(*(map(" ".join, each) for each in references), strict=True)
        sized = zip(np.diff(bounds).tolist(), by_sentence, strict=True)
        return np.concatenate([self._of_sentence(list(islice(lines, size)), own) for size, own in sized])

    def score(self, summed: Array) -> float:
        return float(self.score_all(np.asarray(summed)))

    def score_all(self, summed: Array) -> Array:
        return np.asarray(100 * summed[..., 0] / np.maximum(summed[..., 1], 1))

    def _of_sentence(self, translations: Sequence[str], references: Sequence[str]) -> Array:
        if self.lowercase:
            translations = [each.lower() for each in translations]
            references = [each.lower() for each in references]
        return np.asarray(self.counts(translations, sorted(filter(None, references)) or [""]), np.float64)


def nearest_references(translations: Sequence[str], references: Sequence[str]) -> tuple[Array, Array]:
    """For each translation, its least distance in characters, and the first reference that is so near."""
    from rapidfuzz.distance import Levenshtein
    from rapidfuzz.process import cdist

    distances = cdist(references, translations, scorer=Levenshtein.distance, dtype=np.int32)
    return distances.min(axis=0), distances.argmin(axis=0)
