import attrs
import numpy as np

from mtframe import Array, Options, PhraseFeature, bounds_of
from mtframe_plugins._pieces import JOINER

# So that the score is on the scale of `word_count`, and a tuner's steps suit both.
LETTERS_PER_WORD = 5


@attrs.define
class LetterCount(PhraseFeature):
    """The length of the translation in characters, by which chrF measures it.

    With `word_count` alone, tuning for chrF can lengthen a translation only by more words, and the cheapest are
    short ones and punctuation.
    """

    name = "letter_count"
    context_free = True

    def score_all(self, options: Options) -> Array:
        target = options.target
        known = target.vocabulary.words
        tokens, places = np.unique(target.tokens.values, return_inverse=True)
        words = (
            known[each] if each < len(known) else target.extra[each - len(known)] for each in tokens.tolist()
        )
        letters = np.array([len(word.strip(JOINER)) for word in words], np.int64)
        return np.diff(bounds_of(letters[places])[target.tokens.bounds]) / LETTERS_PER_WORD
