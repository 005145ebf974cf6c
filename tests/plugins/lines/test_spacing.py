import pytest
from catalogue_tools import without_memory
from hypothesis import given
from hypothesis import strategies as st

from mtframe_plugins.lines.spacing.model import count_gaps, respaced

FRENCH = [("Size:", "Taille\xa0:"), ('Close "%s"?', "Fermer «\xa0%s\xa0»\u202f?"), ("5 kB", "5\xa0ko")]


@pytest.mark.parametrize(
    ("pairs", "source", "written", "expected"),
    [
        (FRENCH, "Colour:", "Couleur :", "Couleur\xa0:"),
        (FRENCH, 'Print "{name}"?', "Imprimer « {name} » ?", "Imprimer «\xa0{name}\xa0»\u202f?"),
        (FRENCH, "12 kB", "12 ko", "12\xa0ko"),
        ([("The UN's flag", "YK:n lippu"), ("Size: big", "Koko: iso")], "The UN's day", "YK: n päivä", "YK:n päivä"),
        ([("The UN's flag", "YK:n lippu"), ("Size: big", "Koko: iso")], "Day: long", "Päivä: pitkä", "Päivä: pitkä"),
        ([("a colleague", "un col·lega")], "the colleague", "el col · lega", "el col·lega"),
        ([("%d hours", "%d시간")], "%d hours left", "%d 시간 남음", "%d시간 남음"),
        ([("%s list", "%s-Liste")], "The %s list", "Die %s -Liste", "Die %s-Liste"),
        ([("a/b", "c/d"), ("a / b", "c / d")], "x / y", "u / v", "u / v"),
        ([("<b>page</b>", "die <b>Seite</b>")] * 5, "a <x1/> page", "eine <x1/> Seite", "eine <x1/> Seite"),
        ([("a list", "eine A-Liste"), ("- 3", "x-3")], "at -5", "bei -5", "bei -5"),
        ([("a/b", "c /d")] * 9, "x/y", "u/v", "u/v"),
        ([], "Colour:", "Farbe:", "Farbe:"),
    ],
)  # fmt: skip
def test_spaces_are_written_as_in_the_data(pairs, source, written, expected):
    assert respaced(written, source, count_gaps(pairs)) == expected


def test_a_glossary_term_keeps_its_spaces():
    assert respaced("Voir A : B :", "See A : B:", count_gaps(FRENCH), ["A : B"]) == "Voir A : B\xa0:"


@given(st.text("ab1 :?«»-語%s", max_size=20))
def test_only_spaces_change(text):
    changed = respaced(text, "Size:", count_gaps(FRENCH))
    assert "".join(changed.split()) == "".join(text.split())


@pytest.mark.parametrize(
    ("language", "pairs", "source", "expected"),
    [
        ("sv", [("2nd row", "2:a raden"), ("row", "raden"), ("page", "sidan")], "2nd page", "2:a sidan"),
        ("it", [("Some tea", "Un po' di tè"), ("tea", "tè"), ("milk", "latte")], "Some milk", "Un po' di latte"),
        ("th", [("Done.", "เสร็จแล้ว"), ("Thank you.", "ขอบคุณ")], "Done. Thank you.", "เสร็จแล้ว ขอบคุณ"),
    ],
)  # fmt: skip
def test_new_strings_follow_the_habits_of_a_small_catalogue(tmp_path, language, pairs, source, expected):
    assert without_memory(tmp_path, pairs, target=language).translate(source).text == expected
