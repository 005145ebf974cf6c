import random
import re
from collections import Counter
from types import SimpleNamespace

import pytest
from catalogue_tools import GERMAN, without_memory, write_catalogue
from hypothesis import given
from hypothesis import strategies as st

import mtframe
from mtframe import Entry, MtframeError, Segment, Translation, Vocabulary
from mtframe_plugins.lines.strings import Strings


@pytest.fixture(scope="module")
def german(tmp_path_factory):
    return without_memory(tmp_path_factory.mktemp("german"), GERMAN)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("&Print", "&Drucken"),
        ("Pr&int", "D&rucken"),
        ("Share the _task", "Die _Aufgabe teilen"),
        ("SHARE THE TASK", "DIE AUFGABE TEILEN"),
        ("Share The Task", "Die Aufgabe teilen"),
        ("  Print ", "  Drucken "),
        ("Print\tCtrl+P", "Drucken\tCtrl+P"),
        ("Print\n\nClose\n", "Drucken\n\nSchließen\n"),
        ("Print\\nClose", "Drucken\\nSchließen"),
        ("Copy [X14X]", "[X14X] kopieren"),
        ("Copy /home/group/list.txt", "/home/group/list.txt kopieren"),
        ("Copy `list`", "`list` kopieren"),
        ("Copy list.task.name", "list.task.name kopieren"),
        ("Copy <page>", "<page> kopieren"),
        ("Copy pageList", "pageList kopieren"),
        ("Copy {} and {}", "{} und {} kopieren"),
        ("Ctrl+S", "Ctrl+S"),
        ("8' x 10'", "8' x 10'"),
        ("“Share the task!”", "„Die Aufgabe teilen!“"),
        ("Copy %(name)s?", "%(name)s kopieren?"),
        ("Page:", "Seite:"),
        ("Print…", "Drucken…"),
        ("{{strong}}Print{{/strong}} and <b>close</b>", "{{strong}}Drucken{{/strong}} und <b>schließen</b>"),
        ("**Print** and [close](http://a.org/page)", "**Drucken** und [schließen](http://a.org/page)"),
        ("&quot;Print&quot; and close", "&quot;Drucken&quot; und schließen"),
        ("{n, plural, one {# page} other {# pages}}", "{n, plural, one {# Seite} other {# Seiten}}"),
        ("Copy {k, select, page {page} other {list}}", "{k, select, page {Seite} other {Liste}} kopieren"),
        ("", ""),
    ],
)  # fmt: skip
def test_all_but_the_words_survives(german, source, expected):
    assert german.translate(source).text == expected


def test_unnumbered_placeholders_keep_their_order_in_every_translation(german):
    for translation in german.nbest("Print %s in %d days", 10):
        assert re.findall("%.", translation.text) == ["%s", "%d"]


def test_numbers_stay_and_take_the_separators_of_the_data(tmp_path):
    pairs = [
        ("4.000 Äpfel", "4,000 apples"), ("4 000 Birnen", "4,000 pears"), ("2,5 Birnen", "2.5 pears"),
        ("Äpfel", "apples"), ("Birnen", "pears"), ("Letzte 14 Tage", "Last fortnight"), ("Letzte Birnen", "Last pears"),
        ("oder", "or"), ("3. Mai", "May 3"), ("am 2. Mai", "on May 12"), ("Mai", "May"),
    ]  # fmt: skip
    system = without_memory(tmp_path, pairs, "de", "en")
    sources = ["4 Äpfel", "14 Birnen", "14", "12.345,6 Äpfel"]
    assert [each.text for each in system.translate(sources)] == [
        "4 apples",
        "14 pears",
        "14",
        "12,345.6 apples",
    ]
    assert re.findall(r"\d+", system.translate("2. oder 3. Mai").text) == ["2", "3"]


def test_a_question_opens_as_in_the_data(tmp_path):
    pairs = [
        ("Print it?", "¿Imprimirlo?"),
        ("Print", "Imprimir"),
        ("Close", "Cerrar"),
        ("the page", "la página"),
    ]
    system = without_memory(tmp_path, pairs, target="es")
    assert system.translate("Close?").text == "¿Cerrar?"
    assert system.translate("Close the page?").text == "¿Cerrar la página?"


def test_an_accelerator_follows_a_script_that_has_no_keys(tmp_path):
    system = without_memory(tmp_path, [("Print", "印刷"), ("Close the page", "ページを閉じる")], target="ja")
    assert system.translate("&Print...").text == "印刷(&P)..."


def step(folder, pairs):
    made = Strings()
    made.source_vocabulary = Vocabulary(["%s"])
    made.train(SimpleNamespace(entries=[Entry(*pair) for pair in pairs], languages=("en", "de")), folder)
    made.load(folder)
    return made


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    return step(tmp_path_factory.mktemp("alone"), [*GERMAN, *[("It is done.", "Es ist fertig.")] * 5])


def offering(*texts):
    return lambda segments, count: [[Translation(text) for text in texts[:count]] for _ in segments]


@pytest.mark.parametrize(
    ("source", "offered", "expected"),
    [
        ("It is all done", ["Alles fertig.", "Ganz fertig"], "Ganz fertig"),
        ("It is all done", ["Alles fertig."], "Alles fertig"),
        ("It is all done.", ["Alles fertig"], "Alles fertig."),
        ("All (old) pages", ["Alle) alten (Seiten", "Alle (alten) Seiten"], "Alle (alten) Seiten"),
        ("Print 'old' pages", ["Alte '' Seiten", "'Alte' Seiten"], "'Alte' Seiten"),
        ("Click “Print” now", ["Jetzt „drucken“ klicken"], "Jetzt „Drucken“ klicken"),
        ("Some more pages", ["Mehr,, Seiten", "Mehr Seiten"], "Mehr Seiten"),
        ("Some more pages", ["Mehr %d Seiten", "Mehr Seiten"], "Mehr Seiten"),
    ],
)  # fmt: skip
def test_a_faulty_translation_gives_way(alone, source, offered, expected):
    assert alone.translate([Segment(source)], 1, offering(*offered))[0][0].text == expected


PLACEHOLDERS = ["%s", "%d", "{}", "%(name)s", "{0}", "[X3X]", "$page", "/tmp/page"]
ITEMS = ["page", "Print", "“list”", "7", ",", "?", "<b>note</b>", "[i]task[/i]", *PLACEHOLDERS]


@given(st.lists(st.sampled_from(ITEMS), min_size=1, max_size=8), st.integers(0, 1000))
def test_codes_survive_a_system_that_drops_repeats_and_shuffles_words(alone, items, seed):
    chance = random.Random(seed)

    def careless(segments, count):
        lines = [each.text.replace("<", " <").replace(">", "> ").split() for each in segments]
        return [[Translation(" ".join(chance.choices(words, k=len(words))))] for words in lines]

    source = " ".join(items)
    text = alone.translate([Segment(source)], 1, careless)[0][0].text
    for code in PLACEHOLDERS:
        assert text.count(code) == Counter(items)[code]
    for ordered in (r"%[sd]|\{\}", r"</?b>|\[/?i\]"):
        assert re.findall(ordered, text) == re.findall(ordered, source)


@given(st.text("ab A.:?%s{}<>/&_\"“”\t\n#,'1", max_size=25))
def test_any_text_gets_a_translation_with_its_edges(alone, source):
    def copying(segments, count):
        return [[Translation(each.text)] for each in segments]

    text = alone.translate([Segment(source)], 1, copying)[0][0].text
    assert re.match(r"\s*", text)[0] == re.match(r"\s*", source)[0]
    assert text.count("\n") == source.count("\n")
    assert sorted(filter(str.isalnum, text.lower())) == sorted(filter(str.isalnum, source.lower()))


def test_a_damaged_model_is_named(tmp_path):
    (tmp_path / "habits.json").write_text("[1")
    with pytest.raises(MtframeError, match=r"habits\.json"):
        Strings().load(tmp_path)


@pytest.mark.parametrize(
    ("source", "offered"),
    [
        ("How is it", ["Wie geht &apos;s", "Wie geht es"]),
        ("&quot; Yes &quot; , he says", ["&quot; Ja , &quot; sagt er", "<g1> Ja </g2> , sagt er"]),
    ],
)
def test_entities_are_text_only_in_a_corpus_that_moses_escaped(tmp_path, alone, source, offered):
    escaped = step(tmp_path, [("It works", "So geht &apos;s")] * 5)
    shown = []

    def inner(segments, count):
        shown.extend(each.text for each in segments)
        return offering(*offered)(segments, count)

    assert escaped.translate([Segment(source)], 1, inner)[0][0].text == offered[0]
    assert shown == [source]
    assert alone.translate([Segment(source)], 1, inner)[0][0].text != offered[0]


def test_what_stands_in_for_a_code_is_not_reported_as_an_unknown_word(tmp_path):
    write_catalogue(tmp_path / "test.po", [("Copy `list` and {name} quux", "x")])
    train = str(write_catalogue(tmp_path / "old.po", GERMAN))
    data = {"source": "en", "target": "de", "train": train, "test": str(tmp_path / "test.po")}
    run = mtframe.run({"data": data, "preset": "fast"}, tmp_path / "run", jobs=1)
    unknown = set(run.test["test"]["commonest_unknown_words"])
    assert "quux" in unknown
    assert unknown <= {"quux", "{name}"}
