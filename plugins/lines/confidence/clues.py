"""What tells a good translation from a poor one, without a reference."""

import math
from collections.abc import Sequence

from rapidfuzz.distance import Indel

from mtframe import UNKNOWN, Translation, Vocabulary


def clues(
    source: str, translation: Translation, rivals: Sequence[Translation], vocabulary: Vocabulary
) -> dict[str, float]:
    """Each of the system's features for a source word, and a few measures that any system has."""
    length = len(translation.source_words)
    ids = [vocabulary[word] for word in translation.source_words]
    others = [each for each in rivals if each.text != translation.text]
    agreements = [Indel.normalized_similarity(translation.text, each.text) for each in others]
    lead = translation.score - max((each.score for each in others), default=translation.score)
    phrases = translation.phrases
    return {f"feature {name}": value / length for name, value in translation.features.items()} | {
        "length": math.log(length),
        "one word": 1 / length,
        "unknown words": ids.count(UNKNOWN) / length,
        "any unknown word": float(UNKNOWN in ids),
        # Frequent words have low ids.
        "rarity": sum(math.log(each or len(vocabulary)) for each in ids) / length,
        "growth": math.log((len(translation.text) + 1) / (len(source) + 1)),
        "copied": Indel.normalized_similarity(translation.text, source),
        "longest phrase": max(len(phrase["source"].split()) for phrase in phrases) / length,
        "match": translation.notes.get("match", 0.0),
        "agreement": sum(agreements) / len(agreements) if agreements else 1.0,
        "lead": math.asinh(lead),
    }
