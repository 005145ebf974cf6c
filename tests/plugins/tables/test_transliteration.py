import random

import pytest
from run_tools import small_pairs

import mtframe
from mtframe_plugins.tables.transliteration.mining import mine

SOUNDS = dict(zip("бдклмнрстаеиоу", "bdklmnrstaeiou", strict=True)) | {"ш": "sh", "ч": "ch"}


def names(count, seed):
    chance = random.Random(seed)
    syllables = [consonant + vowel for consonant in "бдклмнрстшч" for vowel in "аеиоу"]
    words = dict.fromkeys("".join(chance.choices(syllables, k=3)) for _ in range(count))
    return [(word, "".join(map(SOUNDS.get, word)).capitalize()) for word in words]


def unrelated(count):
    chance = random.Random(3)
    letters = list(SOUNDS.values())
    return [(word, "".join(chance.choices(letters, k=chance.randint(4, 8)))) for word, _ in names(count, 2)]


def test_names_are_told_from_other_translations():
    found = {each.source for each in mine(names(300, 1) + unrelated(900))}
    right = {source for source, _ in names(300, 1)}
    assert len(found & right) > 0.95 * len(right)
    assert len(found - right) < 0.05 * len(right)


def test_none_are_found_where_there_are_none():
    assert len(mine(unrelated(2000))) < 20


def trained(pairs):
    settings = {"preset": "fast", "tokenize": "none", "tune": {"enabled": False}}
    return mtframe.train(pairs, enable="transliteration", jobs=1, **settings)


@pytest.fixture(scope="module")
def system():
    return trained([(f"вот {source} .", f"here {target} .") for source, target in names(400, 1)])


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("вот Шучимора .", "here Shuchimora ."),
        ("вот Жучка .", "here Жучка ."),
        ("вот R2D2 .", "here R2D2 ."),
    ],
)
def test_an_unknown_word_is_spelt_if_all_its_letters_are_known(system, line, expected):
    assert system.translate(line).text == expected


def test_within_one_script_unknown_words_are_copied():
    assert trained(small_pairs()[:200]).translate("Xylofon").text == "Xylofon"
