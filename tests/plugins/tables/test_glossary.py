import pytest
from run_tools import QUICK, command, small_config

import mtframe
from mtframe import MtframeError
from mtframe_plugins._bilingual.glossary import read_glossary

UNTUNED = "[tune]\nenabled = false\n"
TERMS = """de\ten
Kaffee\tjava
schwarzer Kaffee\tiBrew  (BLACK)
Kaffee ist\tnever matched here
Küche\tC++ galley
Alt\tAlt key
Acme Inc.\tACME, Inc.
Yahoo! Japan\tYahoo! JAPAN
"""


def glossary_in(folder, text):
    (folder / "terms.tsv").write_text(text, "utf-8")
    return folder / "terms.tsv"


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return mtframe.run(small_config(tmp_path_factory.mktemp("plain"), UNTUNED), jobs=1).out


@pytest.fixture(scope="module")
def system(model, tmp_path_factory):
    return mtframe.load(model, glossary=glossary_in(tmp_path_factory.mktemp("terms"), TERMS))


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("Der Mann bestellt einen Kaffee.", "The man orders a java."),
        ("Schwarzer Kaffee ist kalt.", "iBrew (BLACK) is cold."),
        ('"Schwarzer Kaffee ist kalt."', '"iBrew (BLACK) is cold."'),
        ("Die Küche ist alt. Schwarzer Kaffee ist kalt.", "The C++ galley is old. iBrew (BLACK) is cold."),
        ("Alt ist alt.", "Alt key is old."),
        ("Acme Inc. ist alt.", "ACME, Inc. is old."),
        ("Acme Inc.", "ACME, Inc."),
        ("Yahoo! Japan ist alt.", "Yahoo! JAPAN is old."),
        ("Kaffeetasse", "Kaffeetasse"),
        ("", ""),
    ],
)
def test_terms_come_out_as_written(system, source, expected):
    assert system.translate(source).text == expected


def test_every_translation_has_the_term(system):
    translations = system.nbest("Die Küche ist nicht alt.", 30)
    assert len(translations) > 10
    for each in translations:
        assert each.text.count("C++ galley") == 1
        assert each.score == pytest.approx(sum(system.weights[k] * v for k, v in each.features.items()))
        assert {each.words[target] for source, target in each.alignment if source == 1} == {
            "C",
            "+",
            "galley",
        }


def test_the_model_chooses_among_a_terms_lines(model, tmp_path):
    system = mtframe.load(model, glossary=glossary_in(tmp_path, "Mokka\tqqq\nMokka\tcoffee\n"))
    assert system.translate("Der Mokka ist kalt.").text == "The coffee is cold."


def test_an_empty_glossary_changes_nothing(model, tmp_path):
    system = mtframe.load(model, glossary=glossary_in(tmp_path, ""))
    assert system.translate("Der Kaffee ist kalt.").text == "The coffee is cold."


def test_editing_it_trains_and_tunes_nothing(tmp_path):
    plain = mtframe.run(small_config(tmp_path), jobs=1)
    config = small_config(tmp_path, QUICK + "[tables.glossary]\npath = 'terms.tsv'")
    for term in ("java", "mocha"):
        glossary_in(tmp_path, f"Kaffee\t{term}\n")
        result = mtframe.run(config, jobs=1)
        assert {name for name, step in result.steps.items() if not step["cached"]} == {
            "tables.glossary",
            "test.test",
        }
        assert result.weights == plain.weights
        assert term in (result.out / "translations" / "test.txt").read_text("utf-8")
    terms = glossary_in(tmp_path, "Küche\tgalley\n")
    line = "Der Kaffee ist kalt. Die Küche ist alt."
    assert mtframe.load(result.out).translate(line).text == "The mocha is cold. The kitchen is old."
    replaced = command("translate", result.out, "--glossary", terms, stdin=line)
    assert replaced.stdout == "The coffee is cold. The galley is old.\n"


@pytest.mark.parametrize(
    ("data", "extra"),
    [
        ("tokenize = 'none'", ""),
        ("case = 'lower'", ""),
        ("tokenize = 'char'", ""),
        ("", "[text.compound_split]\n[text.oov_prune]"),
    ],
)
def test_other_text_plugins_leave_terms_alone(tmp_path, data, extra):
    glossary_in(tmp_path, "Kaffeeküche\tTea Room\nQuux Pro\tQuuX PRO\n")
    config = small_config(tmp_path, f"{UNTUNED}[tables.glossary]\npath = 'terms.tsv'\n{extra}", data)
    out = mtframe.run(config, jobs=1, settings=["decoder.pop_limit=20"]).out
    text = mtframe.load(out).translate("Quux Pro ist in der Kaffeeküche").text
    assert (text.count("QuuX PRO"), text.count("Tea Room")) == (1, 1)


def test_a_moses_ini_takes_one(shared, tmp_path):
    system = mtframe.load(shared / "moses" / "moses.ini", glossary=glossary_in(tmp_path, "mann\tFine Chap\n"))
    assert system.translate("ein mann fährt fahrrad .").text.startswith("a Fine Chap ")


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("# tools\n\nAusgabe\toutput\ta note\r\n", [("Ausgabe", "output")]),
        ("note\tEnglish\tGerman\n\tdog\tHund\n", [("Hund", "dog")]),
        ('#1\t"12"" tyre"\n"a"\t"b"\n', [("#1", '12" tyre'), ("a", "b")]),
    ],
)
def test_reading(tmp_path, text, terms):
    assert read_glossary(glossary_in(tmp_path, text), "de", "en") == terms


def test_faulty_files_are_named(model, tmp_path):
    with pytest.raises(MtframeError, match=r"terms\.tsv, line 2 has no translation"):
        mtframe.load(model, glossary=glossary_in(tmp_path, "a\tb\nHund dog\n"))
    with pytest.raises(MtframeError, match=r"Did you mean 'terms\.tsv'"):
        mtframe.load(model, glossary=tmp_path / "term.tsv")
