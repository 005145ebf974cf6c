"""Where sentences start, in text that is already tokenised."""

from collections.abc import Iterator, Sequence

from mtframe.kit.markup import is_tag

SENTENCE_ENDS = frozenset(".!?。！？؟।")


def can_start(word: str) -> bool:
    """Quotes, brackets and tags leave the start of the sentence to the next word."""
    return word.isalnum() or (any(map(str.isalnum, word)) and not is_tag(word))


def first_words(words: Sequence[str]) -> Iterator[int]:
    """The position of each sentence's first word."""
    waiting = True
    for position, word in enumerate(words):
        if word in SENTENCE_ENDS:
            waiting = True
        elif waiting and can_start(word):
            waiting = False
            yield position
