from types import SimpleNamespace

from mtframe import Text, Vocabulary
from mtframe_plugins.features.letter_count import LetterCount


def test_letters_of_known_and_copied_words_count_but_not_the_marks_of_pieces():
    target = Text.from_words([["the", "cat"], [], ["un", "￭kind", "Zoë"]], Vocabulary(["the", "un"]))
    assert LetterCount().score_all(SimpleNamespace(target=target)).tolist() == [6 / 5, 0, 9 / 5]
