"""All that mtframe takes from sacrebleu's private parts."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mtframe import Array


def statistics(metric: Any, translations: Sequence[str], references: Sequence[Sequence[str]]) -> Array:
    """The first half of `corpus_score`, as sacrebleu's own significance tests use it."""
    return np.array(
        metric._extract_corpus_statistics(translations, list(zip(*references, strict=True))), np.int64
    )


def signature(metric: Any, references: int) -> str:
    metric.num_refs = references
    return str(metric.get_signature())
