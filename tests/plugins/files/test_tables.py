"""CSV, TSV and workbooks, as corpora and as glossaries."""

import gzip
import io

import openpyxl
import pytest

from mtframe import MtframeError
from mtframe.formats.lines import read_blocks
from mtframe_plugins._bilingual.glossary import read_glossary

DOOR = [("Tür", "door")]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


@pytest.fixture(params=["corpus", "glossary"])
def pairs(request, read, saved):
    if request.param == "corpus":
        return lambda name, content: [pair for pair in read(name, content) if any(pair)]
    return lambda name, content: read_glossary(saved(name, content), "de", "en")


@pytest.mark.parametrize(
    "text",
    [
        "English (United Kingdom),German (Austria)\ndoor,Tür\n",
        "Key;Englisch;Deutsch\nk;door;Tür\n",
        "id,Target (en-GB),Source (de_DE)\n1,door,Tür\n",
        "ENG,GER\ndoor,Tür\n",
        "source,target,fuzzy\nTür,door,False\nHaus,mouse,True\n",
        "de,en,status\nTür,door,approved\nHaus,mouse,Needs review\n",
        "Export of Monday\n\nde,en\nTür,door\nde,en\n",
        '"Tür","door"\n',
    ],
)
def test_headers_and_states(pairs, text):
    assert pairs("a.csv", text) == DOOR


def test_quoted_cells_between_tabs(pairs):
    assert pairs("a.tsv", '"Tür"\t"door"\n') == DOOR


def test_a_header_of_other_languages_is_no_pair(pairs):
    with pytest.raises(MtframeError, match=r"French \(France\), German \(Germany\)"):
        pairs("a.csv", "German (Germany),French (France)\nTür,porte\n")


def test_workbooks(pairs):
    assert pairs("a.xlsx", workbook(one=[("Tür", "door")])) == DOOR
    content = workbook(
        notes=[("Read me",)],
        one=[("Terms",), (), (None, "English", "German"), (None, "door", "Tür")],
        two=[("de", "en"), (12, 12.0)],
    )
    assert pairs("a.xlsx", content) == [*DOOR, ("12", "12")]


def test_a_damaged_workbook_is_named(pairs):
    with pytest.raises(MtframeError, match=r"a\.xlsx cannot be read as a workbook"):
        pairs("a.xlsx", workbook(one=DOOR)[:-50])


@pytest.mark.parametrize("name", ["a.tsv", "a.txt"])
def test_sides_between_bars_may_hold_tabs(read, name):
    assert read(name, "die\tTür ||| the door\nHaus ||| house\n") == [
        ("die Tür", "the door"),
        ("Haus", "house"),
    ]


def test_an_endless_line_is_refused_early(pairs):
    with pytest.raises(MtframeError, match="line 2 has more than 1,000,000 characters"):
        pairs("a.tsv.gz", gzip.compress(b"a\tb\n" + b"a " * 10_000_000, 1))


def test_a_few_bytes_repeated_are_refused_early(saved):
    with pytest.raises(MtframeError, match="more than 500 times its size"):
        list(read_blocks(saved("a.gz", gzip.compress(b"a\n" * 3_000_000))))


def test_a_quoted_cell_may_hold_a_tab(pairs):
    assert pairs("a.tsv", '"die\tTür"\tdoor\n') == [("die Tür", "door")]


def test_an_unquoted_comma_is_named(pairs):
    with pytest.raises(MtframeError, match="line 2: 3 columns"):
        pairs("a.csv", "de,en\nAcme, Inc.,Acme\n")


def test_one_odd_line_among_bars_is_named(read):
    with pytest.raises(MtframeError, match=r"line 2: 3 columns.*Write one \|\|\|"):
        read(
            "a.txt",
            "die Türen ||| these doors\nTüren ||| doors ||| gates\n" + "die Häuser ||| these houses\n" * 2,
        )
