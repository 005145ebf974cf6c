"""What the metrics by edit distance share."""

from collections.abc import Sequence

from rapidfuzz.distance import Levenshtein


def nearest_reference(translation: str, references: Sequence[str]) -> tuple[int, str]:
    """Of those that are not blank, with its distance in characters."""
    return min(
        (Levenshtein.distance(translation, each), each) for each in [*filter(None, references)] or [""]
    )


def in_one_case(translation: str, references: Sequence[str], lowercase: bool) -> tuple[str, Sequence[str]]:
    return (
        (translation.lower(), [each.lower() for each in references])
        if lowercase
        else (translation, references)
    )
