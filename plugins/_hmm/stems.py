"""Words cut to their first letters, so that a rare form is aligned by what is known of its relatives."""

from mtframe import FIRST_WORD, Ragged, Text, Vocabulary, Workers
from mtframe.kit import spill


def stem(word: str, prefix: int) -> str:
    """Numbers, markup and the like stay whole."""
    return word.lower()[:prefix] if prefix and word[:1].isalpha() else word


def collect_stems(text: Text, prefix: int) -> Vocabulary:
    return Vocabulary(stem(word, prefix) for word in text.vocabulary.words[FIRST_WORD:])


def stem_ids(text: Text, prefix: int, stems: Vocabulary, workers: Workers) -> Ragged:
    table = stems.ids(stem(word, prefix) for word in [*text.vocabulary.words, *text.extra])
    return Ragged(spill.take(table, text.tokens.values, workers), text.tokens.bounds)
