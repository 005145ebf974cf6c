"""Word accuracy and character error rate, the measures of transliteration and spelling normalisation."""

from collections.abc import Sequence

from rapidfuzz.distance import Levenshtein


def error_rates(
    texts: Sequence[str], references: Sequence[Sequence[str]], lowercase: bool
) -> dict[str, float]:
    """In percent. Each text has a row of references, and is compared with the nearest that is not blank."""
    right_words = words = wrong_characters = characters = 0
    for text, row in zip(texts, references, strict=True):
        text, *row = (line.lower() if lowercase else line for line in (text, *row))
        distance, reference = min(
            (Levenshtein.distance(text, each), each) for each in [*filter(None, row)] or row
        )
        wrong_characters, characters = wrong_characters + distance, characters + len(reference)
        expected = reference.split()
        right_words += max(0, len(expected) - Levenshtein.distance(text.split(), expected))
        words += len(expected)
    return {
        "word_accuracy": 100 * right_words / max(words, 1),
        "character_error_rate": 100 * wrong_characters / max(characters, 1),
    }
